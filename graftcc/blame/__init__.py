"""Blame: which stage, and which single rewrite, made the engines disagree."""

from graftcc.blame.report import Blame, Rewrite
from graftcc.blame.stages import blame

__all__ = ["Blame", "Rewrite", "blame"]
