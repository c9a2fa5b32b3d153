"""The list of targets."""

from graftcc.ir.targets import x86_64

TARGETS = {target.triple: target for target in (x86_64.TARGET,)}
DEFAULT_TARGET = x86_64.TARGET
