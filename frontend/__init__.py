"""The C front end: from preprocessed text to a module of graphs.

    lexer -> parser (grammar, tables) -> check/ -> typed tree -> lower/ -> ir.Module

The parser calls the checker at each reduction, because C cannot be parsed without knowing
which names are types. The lowering starts when the whole file has been checked. The checks in
warnings/ follow the same reductions.
"""

import gc
import os
import sys
from collections.abc import Callable

from graftcc import ir
from graftcc.frontend.diagnostics import CompileError, Diagnostic
from graftcc.frontend.dialect import Dialect
from graftcc.frontend.macros import needs_preprocessor, predefined_macros
from graftcc.frontend.source import SourceMap, decode_source
from graftcc.frontend.warnings.table import WARNINGS

__all__ = [
    "FEATURES_HEADER",
    "HEADERS",
    "WARNINGS",
    "CompileError",
    "Diagnostic",
    "Dialect",
    "decode_source",
    "header_folders",
    "needs_preprocessor",
    "predefined_macros",
    "translate",
]

HEADERS = os.path.join(os.path.dirname(os.path.abspath(__file__)), "include")
#: In HEADERS. The preprocessor should read its macros first, with `-imacros`.
FEATURES_HEADER = "graftcc-features.h"

# The lowering follows the nesting of the source by recursion. Calls between Python functions
# use no C stack, so the limit can be far above what the documented nesting needs.
_RECURSION_LIMIT = 100_000
_DEFAULT_DIALECT = Dialect()


def header_folders(dialect: Dialect) -> list[str]:
    """Where the headers are that belong to the compiler."""
    return [HEADERS, os.path.join(HEADERS, dialect.target.architecture)]


def translate(
    text: str,
    filename: str,
    dialect: Dialect = _DEFAULT_DIALECT,
    warn: Callable[[Diagnostic], None] | None = None,
) -> "ir.Module":
    """Compile one translation unit to graphs, or raise CompileError.

    `text` is preprocessed C with line markers, or C that needs no preprocessing.
    """
    # Imported here so that a command that only links does not pay for them.
    from graftcc.frontend.check.context import Context
    from graftcc.frontend.lower.module import lower_module
    from graftcc.frontend.parse.parser import parse
    from graftcc.frontend.warnings import selection

    context = Context(SourceMap(text, filename), dialect, warn)
    recursion_limit, collecting = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(max(recursion_limit, _RECURSION_LIMIT))
    gc.disable()  # nearly all that is allocated here stays alive, so collecting only costs
    try:
        watch = selection.install(context)
        parse(context)
        watch.report()
        context.stop_if_failed()
        module = lower_module(context, filename)
        context.stop_if_failed()
        return module
    finally:
        sys.setrecursionlimit(recursion_limit)
        if collecting:
            gc.enable()
        context.show_warnings()
