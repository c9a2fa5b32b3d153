"""What blame finds, and how it reads."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from graftcc.ir import Location
from graftcc.terminal import counted, printable
from graftcc.testing.excerpts import place

Stage = Literal[
    "front end", "optimizer", "selection", "back end", "interpreter", "LLVM engine", "program"
]


class Rewrite(NamedTuple):
    """The first step after which the program behaves differently."""

    kind: Literal["rule", "pass"]
    name: str
    location: Location
    #: The rule as it is written; nothing for a pass.
    text: str
    function: str
    #: Its place among the steps on that function, from 0, as `graftcc explore` counts them.
    step: int
    source: Location | None
    source_text: str
    #: What the rule's variables stood for.
    bindings: dict[str, str]
    before: tuple[str, ...]
    after: tuple[str, ...]
    #: How many steps the whole program has, and how many runs it took to find this one.
    steps: int
    runs: int
    #: The command that shows it.
    explore: str


class Blame(NamedTuple):
    stage: Stage
    #: The evidence, as a sentence.
    reason: str
    rewrite: Rewrite | None = None

    @property
    def culprit(self) -> str:
        if self.rewrite is not None:
            return f"{self.rewrite.kind} {self.rewrite.name}"
        return f"the {self.stage}"

    def to_json(self) -> dict[str, Any]:
        rewrite = None
        if self.rewrite is not None:
            location, source = self.rewrite.location, self.rewrite.source
            places = {"location": location._asdict(), "source": source and source._asdict()}
            rewrite = {**self.rewrite._asdict(), **places}
        return {"stage": self.stage, "reason": self.reason, "rewrite": rewrite}

    def describe(self) -> str:
        rewrite = self.rewrite
        if rewrite is None:
            return f"Blame: {self.culprit}\n  {printable(self.reason)}"
        source = f" at {place(rewrite.source)}" if rewrite.source else ""
        bindings = ", ".join(f"{name} = {value}" for name, value in rewrite.bindings.items())
        lines = [
            f"Blame: {self.culprit} ({self.stage}, {place(rewrite.location)})",
            *(f"    {line}" for line in rewrite.text.splitlines()),
            f"  rewrote {rewrite.function}{source}",
            *([f"    {rewrite.source_text}"] if rewrite.source_text else []),
            f"  before, with {bindings}:" if bindings else "  before:",
            *(f"    {line}" for line in rewrite.before or ["(nothing that it changed)"]),
            "  after:",
            *(f"    {line}" for line in rewrite.after or ["(nothing new)"]),
            f"  {self.reason}",
            f"  Found among {counted(rewrite.steps, 'step')} in {counted(rewrite.runs, 'run')}."
            " To watch it:",
            f"    {rewrite.explore}",
        ]
        return "\n".join(map(printable, lines))
