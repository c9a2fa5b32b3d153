"""The AArch64 back end: the instructions of Armv8.0-A, for the AAPCS64."""

from graftcc.backend.aarch64.calls import Calls
from graftcc.backend.aarch64.jumps import Printer
from graftcc.backend.aarch64.operands import Writer
from graftcc.backend.aarch64.prologue import Frame

__all__ = ["Calls", "Frame", "Printer", "Writer"]
