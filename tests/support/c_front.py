"""Shortcuts for tests of the front end alone."""

import pytest
from commandline import execute, write

import graftcc
from graftcc.frontend import CompileError, Dialect, translate
from graftcc.ir.verify import verify


def module_of(text, warnings=None, **dialect):
    """The verified graphs of a C text that needs no preprocessing."""
    warn = None if warnings is None else warnings.append
    module = translate(text, "test.c", Dialect(**dialect), warn)
    for graph in module.functions.values():
        verify(graph)
    return module


def errors_of(text, **dialect):
    with pytest.raises(CompileError) as caught:
        module_of(text, **dialect)
    return [each for each in caught.value.diagnostics if each.severity == "error"]


def graph_of(text, name="f"):
    module = module_of(text)
    return module.functions[module.symbols[name]]


def operations(text):
    """The names of the operations in `f`, but for its skeleton."""
    skeleton = {"StartBlock", "Start", "EndBlock", "End", "Block", "Jmp", "Const", "Argument"}
    return sorted(node.op.name for node in graph_of(text).nodes() if node.op.name not in skeleton)


def bytes_of(module, name):
    data = module.data[module.symbols[name]]
    return data.content.ljust(data.size, b"\0")


def outcome_of(sources, flags=""):
    """Build and run a program whose files are given as one text, divided by lines of `----`."""
    files = [write(f"part{n}.c", text) for n, text in enumerate(sources.split("----\n"))]
    graftcc.build(*files, output="program", flags=["--verify", "--workers=1", *flags.split()])
    return execute("./program", timeout=20)
