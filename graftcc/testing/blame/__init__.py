"""Blame: which stage, and which single rewrite, made the engines disagree."""

from graftcc.testing.blame.report import Blame, Rewrite
from graftcc.testing.blame.stages import blame

__all__ = ["Blame", "Rewrite", "blame"]
