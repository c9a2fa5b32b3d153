"""Graph rewriting: the rule language, generated matchers and the strategies that apply them."""

from graftcc.rewrite.context import Context, Observer
from graftcc.rewrite.loading import load_rules
from graftcc.rewrite.patterns import RuleError
from graftcc.rewrite.rules import Rule, collecting

__all__ = ["Context", "Observer", "Rule", "RuleError", "collecting", "load_rules"]
