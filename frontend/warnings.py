"""gcc's names for the warnings that we give, and what the flags make of each."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

#: A warning's or a group's name, and "on", "off", "error" or "no-error".
Setting = tuple[str, str]
Severity = Literal["error", "warning"] | None


class Kind(NamedTuple):
    groups: tuple[str, ...] = ()  # the widest first
    by_default: bool = True


KINDS = {
    "attribute-warning": Kind(),
    "attributes": Kind(),
    "compare-distinct-pointer-types": Kind(),
    "declaration-missing-parameter-type": Kind(),
    "discarded-qualifiers": Kind(),
    "format-security": Kind(by_default=False),
    "implicit-function-declaration": Kind(("all", "implicit")),
    "implicit-int": Kind(("all", "implicit")),
    "incompatible-pointer-types": Kind(),
    "int-conversion": Kind(),
    "multichar": Kind(),
    "pointer-sign": Kind(("all",)),
    "pragmas": Kind(),
    "return-mismatch": Kind(("all", "return-type")),
    "return-type": Kind(by_default=False),
    "unknown-pragmas": Kind(("all",), by_default=False),
    "varargs": Kind(),
}
#: Every name that a flag can give to some effect.
WARNINGS = frozenset(KINDS).union(*(kind.groups for kind in KINDS.values()))


def severity(name: str, settings: Sequence[Setting], otherwise: Severity) -> Severity:
    """A later setting wins over an earlier one, and a warning's own name over its groups.

    `otherwise` is what it is where no setting speaks of errors. The name may be empty.
    """
    kind = KINDS[name] if name else Kind()
    enabled, result = kind.by_default, otherwise
    for level in (*kind.groups, name):
        for state in (state for named, state in settings if named == level):
            if state != "no-error":
                enabled = state != "off"
            if state in ("error", "no-error"):
                result = "error" if state == "error" else "warning"
    return result if enabled else None
