"""The one table of warnings: their names and groups, and what the flags make of each.

Names and groups are gcc's. A warning that only clang has goes by clang's name, and is in -Wall.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

#: A warning's or a group's name, and "on", "off", "error" or "no-error".
Setting = tuple[str, str]
Severity = Literal["error", "warning"] | None


class Kind(NamedTuple):
    topic: str = ""  # the file in `checks`; empty if the checker or the lowering gives it
    groups: tuple[str, ...] = ()  # the widest first
    by_default: bool = True
    needs: str = ""  # a warning that must be on too, for a group to turn this one on


# For each topic: the groups, where "default" says that no flag is needed, and their warnings.
_TOPICS = {
    "": {
        "default": """attribute-warning attributes compare-distinct-pointer-types
            declaration-missing-parameter-type discarded-qualifiers incompatible-pointer-types
            int-conversion multichar pragmas varargs""",
        "default all": "pointer-sign",
        "default all implicit": "implicit-function-declaration implicit-int",
        "default all return-type": "return-mismatch",
        "all": "unknown-pragmas",
    },
    "arithmetic": {
        "default": """div-by-zero int-to-pointer-cast overflow pointer-compare pointer-to-int-cast
            shift-count-negative shift-count-overflow shift-overflow""",
        "all": "constant-conversion literal-conversion",
        "extra": "absolute-value cast-function-type shift-negative-value",
    },
    "attributes": {
        "default": "deprecated-declarations unused-result",
        "all format": "nonnull",
    },
    "comparisons": {
        "all": "array-compare bool-compare enum-compare tautological-compare",
        "all type-limits tautological-compare": "tautological-constant-out-of-range-compare",
        "all tautological-compare": "tautological-overlap-compare",
        "extra": "enum-conversion sign-compare type-limits",
    },
    "conditions": {
        "all": """address bool-operation constant-logical-operand int-in-bool-context
            logical-not-parentheses parentheses string-plus-char string-plus-int
            xor-used-as-pow""",
        "all tautological-compare": "tautological-bitwise-compare",
    },
    "declarations": {
        "all": "array-parameter duplicate-decl-specifier extern-initializer main missing-braces",
        "extra": """ignored-qualifiers missing-field-initializers old-style-declaration
            override-init string-concatenation""",
    },
    "effects": {
        "all": "self-assign sequence-point",
        "all unused": "unused-value",
    },
    "formats": {
        "all": "format",
        "all format": """format-contains-nul format-extra-args format-overflow format-truncation
            format-zero-length""",
        "all format format=2": "format-security",
        "format=2": "format-nonliteral",
    },
    "layout": {
        "all": "misleading-indentation multistatement-macros",
        "all parentheses": "dangling-else",
        "extra": "empty-body",
    },
    "lifetimes": {"all": "dangling-pointer mismatched-dealloc use-after-free"},
    "loops": {"all": "aggressive-loop-optimizations for-loop-analysis"},
    "memory": {
        "default": """alloc-size-larger-than free-nonheap-object return-local-addr
            sizeof-array-argument stringop-overflow stringop-overread""",
        "all": """array-bounds char-subscripts memset-elt-size memset-transposed-args
            memsize-comparison restrict sizeof-array-decay sizeof-array-div sizeof-pointer-div
            sizeof-pointer-memaccess strncat-size unevaluated-expression""",
    },
    "paths": {
        "all": "infinite-recursion invalid-noreturn return-type",
        "all extra": "uninitialized",
        "all extra uninitialized sometimes-uninitialized": "maybe-uninitialized",
    },
    "switches": {
        "default": "switch-bool switch-outside-range switch-unreachable",
        "all": "switch",
        "extra": "implicit-fallthrough",
        "": "switch-default switch-enum",
    },
    "unused": {
        "all unused": """unused-but-set-variable unused-function unused-label unused-local-typedefs
            unused-variable""",
        "all unused unused-variable": "unused-const-variable",
        "extra": "unused-but-set-parameter unused-parameter",
    },
}
KINDS = {
    name: Kind(topic, tuple(groups.removeprefix("default").split()), groups.startswith("default"))
    for topic, rows in _TOPICS.items()
    for groups, names in rows.items()
    for name in names.split()
}
for _name in ("unused-but-set-parameter", "unused-parameter"):
    KINDS[_name] = KINDS[_name]._replace(needs="unused")
#: Every name that a flag can give to some effect.
WARNINGS = frozenset(KINDS).union(*(kind.groups for kind in KINDS.values()))
_GROUPS = {"unused": Kind(groups=("all",), by_default=False)}
#: gcc's -Wall -Wextra has none of these, so a project that builds with -Werror may never have met
#: them. A plain -Werror leaves them warnings, unless they are asked for by name.
_BEYOND_GCC = frozenset(
    """constant-conversion constant-logical-operand extern-initializer for-loop-analysis
    format-security invalid-noreturn literal-conversion memsize-comparison self-assign
    sizeof-array-decay string-concatenation string-plus-char string-plus-int strncat-size
    tautological-bitwise-compare tautological-constant-out-of-range-compare
    tautological-overlap-compare unevaluated-expression xor-used-as-pow""".split()  # noqa: SIM905
)
_WITH_LEVELS = ("format", "implicit-fallthrough")


def settings_of(option: str, state: str) -> tuple[Setting, ...]:
    """What a flag or a pragma says. `option` follows its `-W`, and may end in a level: `=2`."""
    name, _, level = option.partition("=")
    if level == "0":
        return ((name, "off"),)
    if level and name in _WITH_LEVELS:
        return (name, state), (option, state)
    return ((name or "extra", state),)


def level(name: str, settings: Sequence[Setting], otherwise: int) -> int:
    given = [named.partition("=")[2] for named, _ in settings if named.partition("=")[0] == name]
    return int(given[-1]) if given and given[-1].isdecimal() else otherwise


def severity(name: str, settings: Sequence[Setting], otherwise: Severity) -> Severity:
    """A later setting wins over an earlier one, and a warning's own name over its groups.

    `otherwise` is what it is where no setting speaks of errors. The name may be empty.
    """
    kind = (_GROUPS.get(name) or KINDS[name]) if name else Kind()
    enabled, result = kind.by_default, otherwise
    if name in _BEYOND_GCC and all(named not in (name, "format=2") for named, _ in settings):
        result = "warning"
    for each in (*kind.groups, name):
        if each == name and kind.needs and not severity(kind.needs, settings, "warning"):
            enabled = False
        for state in (state for named, state in settings if named == each):
            if state != "no-error":
                enabled = state != "off"
            if state in ("error", "no-error"):
                result = "error" if state == "error" else "warning"
    return result if enabled else None
