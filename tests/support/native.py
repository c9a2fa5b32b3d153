"""Taking a module through the native back end, with every check on."""

import subprocess

from graftcc import frontend, isel
from graftcc.backend import x86_64
from graftcc.opt import Optimizer
from graftcc.rewrite import Context


def selected(source, level=2):
    """The module for C text or for a module, optimized and selected."""
    module = frontend.translate(source, "test.c") if isinstance(source, str) else source
    context = Context(verify=True)
    Optimizer(module, level, context).run()
    for graph in module.functions.values():
        isel.select(graph, context)
    return module


def assembly(source, level=2, **options):
    module = selected(source, level)
    options = x86_64.Options(optimize=level > 0, check_allocation=True, **options)
    graphs = [graph for symbol, graph in module.functions.items() if symbol.defined]
    return x86_64.emit_module(module, [x86_64.emit_function(g, options) for g in graphs], options)


def link(text, output, *flags):
    """Assemble and link, which must pass without a warning."""
    command = ["cc", "-x", "assembler", "-", "-o", output, *flags]
    result = subprocess.run(command, input=text.encode(), capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    return output


def output_of(text, folder):
    program = link(text, folder / "program")
    return subprocess.run([program], capture_output=True, check=True, timeout=60).stdout
