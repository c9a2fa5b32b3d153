"""Instruction selection: the target operations, and the rules that select them."""

from graftcc.isel.selection import names, paper_selection, select, strategies, strategy

__all__ = ["names", "paper_selection", "select", "strategies", "strategy"]
