"""Taking a module through the native back end, with every check on."""

import subprocess

from graftcc import frontend, isel
from graftcc.backend import pipeline
from graftcc.backend.options import Options
from graftcc.opt import Optimizer
from graftcc.rewrite import Context


def selected(source, level=2, jump_tables=True):
    """The module for C text or for a module, optimized and selected."""
    module = frontend.translate(source, "test.c") if isinstance(source, str) else source
    context = Context(verify=True)
    Optimizer(module, level, context).run()
    for graph in module.functions.values():
        isel.select(graph, context, module.target, jump_tables)
    return module


def assembly(source, level=2, **options):
    options = Options(optimize=level > 0, check_allocation=True, **options)
    module = selected(source, level, options.jump_tables)
    graphs = [graph for symbol, graph in module.functions.items() if symbol.defined]
    texts = [pipeline.emit_function(graph, module.target, options) for graph in graphs]
    return pipeline.emit_module(module, texts, options)


def link(text, output, *flags):
    """Assemble and link, which must pass without a warning."""
    command = ["cc", "-x", "assembler", "-", "-o", output, *flags]
    result = subprocess.run(command, input=text.encode(), capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    return output


def output_of(text, folder):
    program = link(text, folder / "program")
    return subprocess.run([program], capture_output=True, check=True, timeout=60).stdout
