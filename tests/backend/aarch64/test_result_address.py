"""The address of a large result travels in x8, and saved graphs keep saying so."""

import pytest
from native import translated

from graftcc.ir import Signature
from graftcc.ir.formats import text
from graftcc.ir.formats.gxl.attributes import parse_signature, signature_text
from graftcc.ir.modes import F64, I64
from graftcc.ir.targets.aarch64 import TARGET

SOURCE = "struct big { long a[3]; } f(long n, double d) { return f(d, n); }"
SIGNATURE = Signature((I64, I64, F64), (), result_address=True)


def signatures(module):
    (graph,) = module.functions.values()
    calls = [node for node in graph.nodes() if node.op.name == "Call"]
    return [graph.signature, *(call.attribute("signature") for call in calls)]


def test_it_takes_none_of_the_argument_registers():
    assert signatures(translated(SOURCE, target=TARGET)) == [SIGNATURE] * 2
    assert TARGET.arguments(SIGNATURE).registers == ["x8", "x0", "v0"]


def test_it_is_written_and_read():
    written = text.format_module(translated(SOURCE, target=TARGET))
    assert signatures(text.read_module(written, "f.ir", TARGET)) == [SIGNATURE] * 2
    assert parse_signature(signature_text(SIGNATURE)) == SIGNATURE
    with pytest.raises(text.TextError, match="'result' must stand before a parameter of mode i64"):
        text.read_module(written.replace("(result i64", "(result f32"), "f.ir", TARGET)
