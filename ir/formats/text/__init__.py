"""IR text: a whole module for people to read and write. docs/ir-text.md describes it."""

from graftcc.ir.formats.text.reader import read_module
from graftcc.ir.formats.text.tokens import TextError
from graftcc.ir.formats.text.writer import (
    attribute_texts,
    exit_name,
    format_graph,
    format_module,
    format_node,
    name_of,
)

__all__ = [
    "TextError",
    "attribute_texts",
    "exit_name",
    "format_graph",
    "format_module",
    "format_node",
    "name_of",
    "read_module",
]
