"""Graphs in GXL (Holt, Schürr, Sim and Winter 2006), in the form of the TTC 2011 compiler case.

A file holds a schema graph and then a program graph. `docs/contest.md` describes the format.
"""

from graftcc.ir.formats.gxl.elements import GxlError
from graftcc.ir.formats.gxl.reader import Document, read_gxl
from graftcc.ir.formats.gxl.writer import format_gxl, gxl_pieces

__all__ = ["Document", "GxlError", "format_gxl", "gxl_pieces", "read_gxl"]
