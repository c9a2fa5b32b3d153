"""The x86-64 back end: its instructions, in AT&T syntax, for the System V ABI."""

from graftcc.backend.x86_64.calls import Calls
from graftcc.backend.x86_64.jumps import Printer
from graftcc.backend.x86_64.operands import Writer
from graftcc.backend.x86_64.prologue import Frame

__all__ = ["Calls", "Frame", "Printer", "Writer"]
