"""The list of targets."""

import os

from graftcc.ir.targets import aarch64, riscv64, x86_64

_ALL = (x86_64.TARGET, aarch64.TARGET, riscv64.TARGET)

TARGETS = {target.triple: target for target in _ALL}
#: The host's machine. On one that we do not compile for, the first.
DEFAULT_TARGET = next((each for each in _ALL if each.architecture == os.uname().machine), _ALL[0])
