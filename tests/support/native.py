"""Taking a module through the native back end, with every check on."""

import os
import subprocess

from graftcc import frontend, isel
from graftcc.backend import pipeline
from graftcc.backend.options import Options
from graftcc.frontend.dialect import Dialect
from graftcc.opt import Optimizer
from graftcc.rewrite import Context


def translated(source, **dialect):
    if "#define" in source:
        source = subprocess.check_output(["cc", "-E", "-P", "-"], input=source, text=True)
    return frontend.translate(source, "test.c", Dialect(**dialect))


def selected(source, level=2, jump_tables=True, pic=False):
    """The module for C text or for a module, optimized and selected."""
    module = translated(source) if isinstance(source, str) else source
    context = Context(verify=True)
    Optimizer(module, level, context, pic=pic).run()
    for graph in module.functions.values():
        isel.select(graph, context, module.target, jump_tables)
    return module


def assembly(source, level=2, **options):
    options = Options(optimize=level > 0, check_allocation=True, **options)
    module = selected(source, level, options.jump_tables, options.pic)
    graphs = [graph for symbol, graph in module.functions.items() if symbol.defined]
    texts = [pipeline.emit_function(graph, module.target, options) for graph in graphs]
    return pipeline.emit_module(module, texts, options)


def link(text, output, *flags):
    """Assemble and link, which must pass without a warning."""
    command = ["cc", "-x", "assembler", "-", "-o", output, *flags]
    result = subprocess.run(command, input=os.fsencode(text), capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    return output


def peer(source, folder, *flags):
    """The flags that link with C text which the system's compiler has compiled."""
    command = ["cc", "-w", "-c", "-x", "c", "-", "-o", folder / "peer.o", *flags]
    subprocess.run(command, input=source.encode(), check=True)
    return "-x", "none", folder / "peer.o"


def output_of(text, folder, *flags):
    program = link(text, folder / "program", *flags)
    return subprocess.run([program], capture_output=True, check=True, timeout=60).stdout


def readelf(path, *flags):
    """What it prints, which must come without a warning."""
    result = subprocess.run(["readelf", "-W", *flags, path], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout
