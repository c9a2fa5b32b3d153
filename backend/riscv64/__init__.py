"""The RISC-V back end: the instructions of RV64GC, for the LP64D ABI."""

from graftcc.backend.riscv64 import arithmetic, conditions, memory
from graftcc.backend.riscv64.calls import Calls
from graftcc.backend.riscv64.jumps import Printer
from graftcc.backend.riscv64.operands import Writer
from graftcc.backend.riscv64.prologue import Frame

__all__ = ["Calls", "Frame", "Printer", "Writer", "arithmetic", "conditions", "memory"]
