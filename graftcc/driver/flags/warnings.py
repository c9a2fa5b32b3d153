"""The flags that turn warnings on, off, and into errors."""

from __future__ import annotations

from graftcc.driver.flags.rows import Fields, Given, row, switch, topic
from graftcc.frontend.warnings.table import WARNINGS, settings_of

#: The warnings that `cc -E` gives for us.
_PREPROCESSORS = """builtin-macro-redefined comment comments cpp date-time endif-labels
    expansion-to-defined trigraphs undef unused-macros"""

#: With -Wno- or -Wno-error=, how old projects tell gcc 14 and clang 16 to let their habits pass.
_HABITS = """implicit implicit-int implicit-function-declaration int-conversion
    incompatible-pointer-types return-mismatch"""

_STATES = {"-W": "on", "-Wno-": "off", "-Werror=": "error", "-Wno-error=": "no-error"}


def _state(given: Given) -> tuple[tuple[str, str], ...]:
    return settings_of(given.value, _STATES[given.flag])


TOPICS = [
    topic(
        "honoured",
        "Warnings. One that graftcc does not give stays silent, and `-Werror=` with it is named",
        row("-w", warnings=False),
        switch("-Werror", "warnings_are_errors"),
        row("-W* -Wno-* -Werror=* -Wno-error=*", states=_state),
        row(
            "-Werror-implicit-function-declaration",
            states=(("implicit-function-declaration", "error"),),
        ),
        row("-pedantic", states=(("pedantic", "on"),)),
        row("-pedantic-errors", pedantic_errors=True),
    )
]


def conclude(fields: Fields) -> None:
    states, preprocessors = fields.get("states", ()), _PREPROCESSORS.split()
    excused = {name for name, state in states if state in ("off", "no-error")}
    if "permissive" not in fields and not excused.isdisjoint(_HABITS.split()):
        fields["permissive"] = True
        fields["graph_flags"] = (*fields.get("graph_flags", ()), "-fpermissive")
    if not fields.get("warnings", True):
        states = tuple(each for each in states if each[1] != "error")
        fields["warnings_are_errors"] = False
    fields["states"] = states

    flags = {state: flag for flag, state in _STATES.items()}
    theirs = (flags[state] + name for name, state in states if name in (*preprocessors, "pedantic"))
    # It comes first, so that -Wno-comment wins.
    implied = ["-Wcomment"] * (("all", "on") in states or ("all", "error") in states)
    fields["preprocessor_flags"] = (*fields.get("preprocessor_flags", ()), *implied, *theirs)

    last = {name: state for name, state in states if state != "on" and "=" not in name}
    known = (*WARNINGS, *preprocessors)
    fatal = [name for name, state in last.items() if state == "error" and name not in known]
    lack = "is not supported: graftcc does not look for all such faults"
    fields["notices"] += tuple(f"option -Werror={name} {lack}" for name in fatal)
