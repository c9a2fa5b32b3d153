"""The list of targets."""

from graftcc.ir.targets import aarch64, riscv64, x86_64

TARGETS = {target.triple: target for target in (x86_64.TARGET, aarch64.TARGET, riscv64.TARGET)}
DEFAULT_TARGET = x86_64.TARGET
