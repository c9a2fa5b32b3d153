"""Follows a function's instructions: the line and the scope of each, and where the variables are.

The assembler makes the line table from the `.loc` lines that this adds.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import groupby
from typing import TypeAlias

from graftcc.backend.dwarf import entries
from graftcc.backend.dwarf.entries import YES, At, Entry, Expression, Tag
from graftcc.backend.dwarf.expressions import Locator
from graftcc.backend.dwarf.moments import Moments, Places, in_step_with_memory
from graftcc.backend.dwarf.scopes import Description, Instance
from graftcc.backend.elf import syntax
from graftcc.backend.layout.runs import Run
from graftcc.backend.lowering.writer import Writer
from graftcc.backend.machine import Block, Code, Move, Operand, Place, Placed
from graftcc.ir import Location, Node
from graftcc.ir.debug.notes import Notes
from graftcc.ir.debug.points import Point, Value
from graftcc.ir.debug.source import Scope, Variable

#: What a line of assembly comes from. A run stands for the jumps at its end.
Step: TypeAlias = Move | Placed | Run | None
_Key: TypeAlias = tuple[Instance, Variable]

#: The label of the type that a function has if nothing is known of it.
ANY_TYPE = ".Lany_type"


class Lines:
    """All that can be said of a function from IR text."""

    def __init__(self, w: Writer) -> None:
        self.w = w
        self.files: dict[str, int] = {}
        self.description = Description(w.prefix, w.options.dwarf_version)
        self.shown: Location | None = None
        #: Whether a label comes before the next instruction. gdb stops only at the start of a row.
        self.is_target = False
        self.begin, self.end = syntax.bounds(w.graph.symbol)
        self.own = {} if w.graph.symbol.linkage == "internal" else {At.EXTERNAL: YES}

    def loc(self, location: Location) -> str:
        self.shown = location
        return f".loc {self.files.setdefault(location.file, len(self.files))} {location.line}"

    def before(self, node: Node | None, step: Step, count: int) -> Iterator[str]:
        """The lines to put before the `count` instructions of a step."""
        location = (node and node.location) or self.shown or self.w.graph.location
        if location is not None and location != self.shown:
            yield self.loc(location)

    def finish(self) -> None:
        attributes = entries.named(self.w.graph.symbol.name) | self.own
        attributes[At.TYPE] = entries.reference(ANY_TYPE)
        attributes |= {
            At.LOW_PC: entries.address(self.begin),
            At.HIGH_PC: entries.address(self.end),
        }
        self.description.entries.append(Entry(Tag.SUBPROGRAM, attributes))

    def annotated(self, lines: list[tuple[str, Node | None, Step]]) -> Iterator[str]:
        for (node, step), group in groupby(lines, key=lambda line: line[1:]):
            texts = [text for text, _, _ in group]
            code = [at for at, text in enumerate(texts) if syntax.is_instruction(text)]
            self.is_target |= any(text.endswith(":") for text in texts[: code[0] if code else None])
            if code:
                texts[code[0] : code[0]] = self.before(node, step, len(code))
                self.is_target = False
            yield from texts
        self.finish()


class Variables(Lines):
    def __init__(self, w: Writer, notes: Notes, blocks: list[Block], code: Code) -> None:
        super().__init__(w)
        self._notes, self._locator = notes, Locator(w, blocks)
        self._is_fixed = w.graph.homes is not None
        if not self._is_fixed:
            self._moments = Moments(blocks, code)
            self._in_step = in_step_with_memory(w.graph, blocks)
        self._root = Instance(notes.entry.state.scope, None)
        self._root.spans.append((self.begin, self.end))
        self._instances: dict[int, list[Instance]] = {}
        self._wants: dict[int, list[tuple[_Key, Value, Operand | None]]] = {}
        self._registers = w.frame.file.allocatable
        self._unsaved = {r for r in (*self._registers, w.frame.file.spare) if not r.callee_saved}
        #: Each instance and each variable's place that is in force, with where that began.
        self._inside: dict[Instance, str] = {}
        self._open: dict[_Key, tuple[Expression, str]] = {}
        self._labels = 0
        self._is_first = self._in_prologue = True
        self._at_statement = False

    def _path(self, point: Point) -> list[Instance]:
        """From the function inwards, the instances that hold a point."""
        if id(point) not in self._instances:
            state, scopes = point.state, list[Scope]()
            scope: Scope | None = state.scope
            while scope is not None:
                scopes.append(scope)
                scope = scope.outer
            path = [*self._path(state.caller)] if state.caller else [self._root]
            for scope in reversed(scopes if state.caller else scopes[:-1]):
                call = None if scope.outer else Location(*state.caller)
                key = scope, state.site
                if key not in path[-1].inner:
                    path[-1].inner[key] = Instance(scope, call)
                path.append(path[-1].inner[key])
            self._instances[id(point)] = path
        return self._instances[id(point)]

    def _places(self, step: Step) -> Places:
        moments = self._moments
        if isinstance(step, Run):
            return moments.after.get(step.steps[-1], {}) if step.steps else {}
        return moments.after[moments.first] if step is None else moments.before[step]

    def _wanted(self, point: Point) -> list[tuple[_Key, Value, Operand | None]]:
        if id(point) not in self._wants:
            found = self._wants[id(point)] = []
            for frame in point.frames():
                values = frame.state.values
                for instance in reversed(self._path(frame)):
                    found += [
                        ((instance, variable), value, self._locator.operand_of(value))
                        for variable in instance.scope.variables
                        if (value := values.get(variable)) and not value.is_lost
                    ]
                    if instance.scope.outer is None:
                        break
        return self._wants[id(point)]

    def _overwritten(self, step: Step, count: int) -> Collection[Place]:
        """What may have changed while a step is under way."""
        if isinstance(step, Move) and count > 1:  # It may borrow a register, and give it back.
            return {step.destination, *self._registers}
        if not isinstance(step, Placed):
            return ()
        written = {*step.outputs, *step.instruction.clobbers}
        return written | self._unsaved if step.instruction.is_call else written

    def _located(
        self, point: Point, step: Step, count: int
    ) -> tuple[dict[_Key, Expression], list[_Key]]:
        """Where the variables are before a step, and which of them it disturbs on its way."""
        locator, found, disturbed = self._locator, {}, []
        places = locator.places = self._places(step)
        overwritten = self._overwritten(step, count)
        for key, value, operand in self._wanted(point):
            if operand in places:
                found[key] = locator.at(places[operand])
                if places[operand] in overwritten:
                    disturbed.append(key)
            elif operand is None and (expression := locator.locate(value, key[1].size)):
                found[key] = expression
                if any(place in overwritten for place in locator.used):
                    disturbed.append(key)
        leaves = isinstance(step, Placed) and step.instruction.leaves
        return found, [*found] if leaves else disturbed

    def _close(self, key: _Key, end: str) -> None:
        expression, begin = self._open.pop(key)
        key[0].places.setdefault(key[1], []).append((begin, end, expression))

    def _move_on(self, label: str, path: list[Instance], found: dict[_Key, Expression]) -> bool:
        """Tell whether anything begins or ends at the label."""
        left = [instance for instance in self._inside if instance not in path]
        ended = [key for key, (expression, _) in self._open.items() if found.get(key) != expression]
        for instance in left:
            instance.spans.append((self._inside.pop(instance), label))
        for key in ended:
            self._close(key, label)
        is_news = (
            bool(left or ended) or len(path) > len(self._inside) or len(found) > len(self._open)
        )
        for instance in path:
            self._inside.setdefault(instance, label)
        for key, expression in found.items():
            self._open.setdefault(key, (expression, label))
        return is_news

    def _line(self, point: Point, is_statement: bool, is_elsewhere: bool) -> Iterator[str]:
        ends_prologue = self._in_prologue and not (self._is_fixed and point is self._notes.entry)
        is_statement |= self._is_first or ends_prologue
        is_new = point != self.shown or is_elsewhere or ends_prologue
        if is_new or (is_statement and (self.is_target or not self._at_statement)):
            flags = " prologue_end" * ends_prologue
            if self._is_first or is_statement != self._at_statement:
                flags += f" is_stmt {is_statement:d}"
            self._at_statement = is_statement
            yield self.loc(point) + flags
        self._is_first, self._in_prologue = False, self._in_prologue and not ends_prologue

    def before(self, node: Node | None, step: Step, count: int) -> Iterator[str]:
        point = node and node.location
        if node is None and (self._is_first or self._in_prologue):
            point = self._notes.entry
        elif self._is_first and not self._is_fixed and node not in self._in_step:
            point = self._notes.entry  # A debugger stops here, whatever the instruction is for.
        self._labels += 1
        label, path = f"{self.w.prefix}d{self._labels}", [*self._inside]
        found: dict[_Key, Expression] = {}
        disturbed: list[_Key] = []
        if isinstance(point, Point):
            is_in_step = self._is_fixed or node in self._in_step
            path, before = self._path(point)[1:], [each for each in path if each.call]
            is_elsewhere = before != [each for each in path if each.call]
            yield from self._line(point, point.state.is_statement and is_in_step, is_elsewhere)
            if not self._is_fixed:
                self._locator.trusts_memory = is_in_step
                found, disturbed = self._located(point, step, count)
        elif self._is_first:
            yield from self._line(self._notes.entry, True, False)
        if self._move_on(label, path, found) or disturbed:
            yield f"{label}:"
        # A debugger looks up a caller's variables at an address within the call.
        for key in disturbed:
            self._close(key, f"{label}+1")

    def finish(self) -> None:
        locator, version = self._locator, self.w.options.dwarf_version
        self._move_on(self.end, [], {})
        fixed = {
            each: locator.locate(value, each.size) for each, value in self._notes.fixed.items()
        }
        own = self.own | {At.FRAME_BASE: entries.block(locator.frame_base, version)}
        self.description.describe(self._root, own, fixed)


def annotator(w: Writer, blocks: list[Block], code: Code) -> Lines:
    notes = w.graph.notes
    return Variables(w, notes, blocks, code) if isinstance(notes, Notes) else Lines(w)
