"""The optimizer: rules by topic, a few whole-graph passes, and the table that orders them."""

from graftcc.opt.optimizer import Optimizer, fold, names, single_pass, strategy

__all__ = ["Optimizer", "fold", "names", "single_pass", "strategy"]
