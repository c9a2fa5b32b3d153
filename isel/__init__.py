"""Instruction selection: target operations, the rules that select them, the calling convention."""

from graftcc.isel.selection import names, paper_selection, select, strategy

__all__ = ["names", "paper_selection", "select", "strategy"]
