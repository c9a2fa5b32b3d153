"""The API is what its manual says."""

import re

from commandline import ROOT

import graftcc

MANUAL = (ROOT / "docs/api.md").read_text()


def test_the_manuals_example_holds():
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    scope = {}
    exec(example, scope)
    assert isinstance(scope["report"], graftcc.DiffReport)
    assert isinstance(scope["comparison"], graftcc.Comparison)


def test_all_that_is_exported_is_documented():
    for name in graftcc.__all__:
        assert getattr(graftcc, name).__name__ == name
        assert re.search(rf"`(graftcc\.)?{name}[`(]", MANUAL), name
