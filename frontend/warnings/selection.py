"""Which checks run on a file: those with a warning that a flag or a pragma may turn on."""

import re
from collections.abc import Callable
from functools import partial
from importlib import import_module

from graftcc.frontend.check.context import Context
from graftcc.frontend.warnings import remarks, table  # noqa: F401 (its checks come first)
from graftcc.frontend.warnings.watch import CHECKS, FUNCTION, STATIC, Watch

_TURNS_ON = re.compile(r'GCC\s+diagnostic\s+(?:warning|error)\s*"-W([^"]*)"')


def _wanted(context: Context) -> set[str]:
    dialect = context.dialect
    options = _TURNS_ON.findall(context.source.text)
    by_pragma = [setting for option in options for setting in table.settings_of(option, "error")]
    heard = ("error", "warning") if context.shows_warnings else ("error",)
    return {
        name
        for name, kind in table.KINDS.items()
        if kind.topic
        and (
            dialect.severity(name) in heard
            or (by_pragma and table.severity(name, by_pragma, None) == "error")
        )
    }


def install(context: Context) -> Watch:
    """Fill in the context's checks."""
    watch, wanted = Watch(context), _wanted(context)
    if not wanted:
        return watch
    for topic in sorted({table.KINDS[name].topic for name in wanted}):
        import_module(f"graftcc.frontend.warnings.checks.{topic}")
    if not all(table.KINDS[name].by_default for name in wanted):
        import_module("graftcc.frontend.warnings.notes")
        wanted.add("notes")
    wanted.add("remarks")

    def add(event: str, check: Callable[..., None]) -> None:
        context.checks.setdefault(event, []).append(partial(check, watch))

    for check in CHECKS:
        if not wanted.isdisjoint(check.names) and check.word in context.source.text:
            for event in check.events:
                add(event, check.function)
    add(FUNCTION, Watch.settle_function)
    add(STATIC, Watch.settle_static)
    add("enumerator: name = expression", Watch.settle_constant)
    add("label: case expression :", Watch.settle_constant)
    return watch
