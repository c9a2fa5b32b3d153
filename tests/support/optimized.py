"""Shortcuts for tests that look at what -O2 makes of a piece of C."""

from collections import Counter

from c_front import module_of
from commandline import GRAFTCC, succeed, write

from graftcc.opt import Optimizer
from graftcc.rewrite import Context

_SKELETON = {"Start", "End", "Jmp", "Return", "Const", "SymConst", "Argument"}


def optimized(text, without=()):
    """The module after -O2, with the verifier run after every pass."""
    module = module_of(text)
    Optimizer(module, 2, Context(without, verify=True)).run()
    return module


def operations(text, without=()):
    """How often each operation occurs in `f`, but for its skeleton."""
    module = optimized(text, without)
    blocks = module.functions[module.symbols["f"]].blocks
    names = (node.op.name for block in blocks for node in block.members)
    return Counter(name for name in names if name not in _SKELETON)


def output_of(folder, *texts, flags=()):
    """What the program of these files prints, built with -O2 and given 8 MiB of stack."""
    files = [write(folder / f"{index}.c", text) for index, text in enumerate(texts)]
    succeed(GRAFTCC, "-O2", "-w", "--verify", *files, *flags, "-o", folder / "program")
    return succeed("sh", "-c", 'ulimit -s 8192 && exec "$0"', folder / "program", timeout=30)
