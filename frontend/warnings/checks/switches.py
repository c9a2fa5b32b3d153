"""A `switch` that misses a value, has one too many, or falls from one case into the next."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from graftcc.frontend import tree, types
from graftcc.frontend.check.declarations.functions import Start
from graftcc.frontend.tree import Expression, Label, Statement, Switch
from graftcc.frontend.types import EnumType, IntegerType
from graftcc.frontend.warnings import shapes, table
from graftcc.frontend.warnings.watch import FUNCTION, Watch, check

if TYPE_CHECKING:
    from graftcc.frontend.warnings.flow import Flow

_NAMES = "switch switch-bool switch-default switch-enum switch-outside-range switch-unreachable"
_FALLS = "implicit-fallthrough"
_COMMENT = r"/\*[\s\S]*?\*/|//.*"
#: What a comment must hold to excuse falling through, at each level. At level 5 none does.
_EXCUSES = {
    1: r".*",
    2: r"(?i).*falls?[ \t-]*thr(ough|u).*",
    3: r"(?i)((else|intentional(ly)?),? |lint -|[-@])?falls?[ -]?thr(ough|u)[@ \t.!]*(-.*)?",
    4: r"(lint )?-fallthrough|@fallthrough@|FALLTHR(OUGH|U)",
}


@check(_NAMES, "selector: expressions")
def _selector(watch: Watch, promoted: Expression, written: Expression) -> None:
    watch.selectors[promoted] = written


@check(_NAMES, "unlabeled: switch_head statement")
def _switch(watch: Watch, switch: Switch, *_: object) -> None:
    selector = watch.selectors.pop(switch.selector, switch.selector)
    type_, cases = selector.type.bare, switch.cases
    if switch.default is None:
        watch.warn(switch.at, "switch-default", "this 'switch' has no 'default'")
    if shapes.is_truth_value(selector):
        if type(selector) is not tree.Convert and any(
            low < 0 or high > 1 for low, high, _ in cases
        ):
            watch.warn(switch.at, "switch-bool", "this switches on a truth value, which is 0 or 1")
    elif isinstance(type_, EnumType):
        _enumerators(watch, switch, type_)
    elif isinstance(type_, IntegerType) and type_.size < types.INT.size:
        for low, high, label in cases:
            if (high < type_.minimum or low > type_.maximum) and type(selector) is not tree.Convert:
                problem = f"a '{type_}' is never {low}, so this case is never taken"
                watch.warn(label.at, "switch-outside-range", problem)
    if isinstance(switch.body, tree.Block) and switch.body.scoped:
        _before_first_case(watch, switch.body.statements)


def _enumerators(watch: Watch, switch: Switch, enum: EnumType) -> None:
    values = watch.enumerators.get(enum)
    if values is None or switch.selector.value is not None:
        return
    known = {enum.wrap(value) for value in values.values()}
    for low, high, label in switch.cases:
        if low == high and low not in known:
            watch.warn(label.at, "switch", f"{low} is not a value of '{enum}'")
    singles = {low for low, _, _ in switch.cases}
    ranges = [range(low, high + 1) for low, high, _ in switch.cases if low < high]
    missing = [
        f"'{name}'"
        for name, value in values.items()
        if value not in singles and not any(value in each for each in ranges)
        if not watch.has(getattr(watch.context.names.get(name), "at", None), "unused")
    ]
    if missing:
        listed = ", ".join(missing[:3]) + f" and {len(missing) - 3} more" * (len(missing) > 3)
        is_plain = switch.default is None and watch.context.severity(switch.at, "switch")
        name = "switch" if is_plain else "switch-enum"
        watch.warn(switch.at, name, f"this 'switch' has no case for {listed}")


def _before_first_case(watch: Watch, statements: list[Statement]) -> None:
    for each in _flat(statements):
        if isinstance(each, tree.Evaluate) and shapes.has_effects(each.expression):
            at = each.expression.at
        elif isinstance(each, tree.Define) and each.initializer and each.symbol.type.is_scalar:
            at = each.at
        elif isinstance(each, tree.Define):
            continue
        else:
            return
        watch.warn_if_written(at, "switch-unreachable", "this is before any case, so it never runs")
        return


def _flat(statements: list[Statement]) -> Iterator[Statement]:
    """The statements, with those in blocks in place of the blocks, and without the empty ones."""
    waiting = [iter(statements)]
    while waiting:
        each = next(waiting[-1], None)
        if each is None:
            waiting.pop()
        elif isinstance(each, tree.Block):
            waiting.append(iter(each.statements))
        elif type(each) is not Statement:
            yield each


@check(_FALLS, FUNCTION, word="case")
def _fallthrough(watch: Watch, _: None, start: Start, *__: object) -> None:
    if watch.is_system(start.head.symbol.at):
        return
    flow = watch.flow(start.head.symbol)
    for switch in (each for each in flow.statements if isinstance(each, Switch)):
        items, previous = list(_flat([switch.body])), switch.at
        for index, label in enumerate(items):
            if not isinstance(label, Label) or label.name not in ("case", "default"):
                continue
            if index and flow.before[label] in flow.reached and _does_something(items, index):
                at = _last_position(flow, items[index - 1])
                if at is not None and not _is_meant(watch, previous, at, label):
                    note = (
                        label.at,
                        "it runs on into this case; if that is meant, say /* fall through */",
                    )
                    watch.warn(at, _FALLS, "this may fall through; is a 'break' missing?", note)
            previous = label.at


def _does_something(items: list[Statement], index: int) -> bool:
    """Whether the case at this index does more than leave."""
    while index < len(items) and isinstance(label := items[index], Label):
        if label.name not in ("case", "default"):
            return False
        index += 1
    first = items[index] if index < len(items) else None
    if isinstance(first, tree.Evaluate):
        return shapes.has_effects(first.expression)
    if isinstance(first, tree.Loop):  # gcc takes a `while` for the jump that it starts with
        return not first.tests_first and _does_something(list(_flat([first.body])), 0)
    if isinstance(first, tree.Return):
        return first.result is not None
    return not isinstance(first, tree.Break | tree.Continue | tree.Goto | tree.ComputedGoto | None)


def _last_position(flow: Flow, statement: Statement) -> int | None:
    """Where gcc points at the last statement of a case; None if that may do nothing, or leave."""
    if isinstance(statement, tree.Evaluate):
        last = statement.expression
        is_indirect = isinstance(last, tree.Call) and last.function is None
        if (is_indirect and last.type is types.VOID) or isinstance(last, tree.Unsupported):
            return None
        return last.at if shapes.has_effects(last) else None
    if isinstance(statement, tree.If) and statement.condition.value is None:
        if statement.otherwise and flow.before[statement] not in flow.reached:
            rest = list(_flat([statement.otherwise]))
            return _last_position(flow, rest[-1]) if rest else None
        blocks = (each for each in flow.statements if isinstance(each, tree.Block) and each.scoped)
        for block in (each for each in blocks if each.statements[-1:] == [statement]):
            if not statement.otherwise and tree.Declarations in map(type, block.statements):
                return block.at
        return shapes.start(statement.condition)
    if isinstance(statement, Switch) and statement.selector.value is None:
        return statement.at
    if isinstance(statement, tree.Loop) and statement.tests_first:
        return statement.at
    if isinstance(statement, tree.Define) and statement.initializer:
        return statement.at
    return None


def _is_meant(watch: Watch, previous: int, last: int, label: Label) -> bool:
    context = watch.context
    marks = (each.before for each in reversed(context.remarks) if each.name == "fallthrough")
    if any(previous < at <= label.at for at in marks) or not watch.is_written(label.at):
        return True
    place = context.locator.diagnostic("note", label.at, "")
    lines = context.locator.lines_of(place.file)
    file, line = context.source.file_and_line(last)
    if file != place.file or not lines:
        return True
    text = "\n".join([*lines[line - 1 : place.line - 1], place.source_line[: place.column - 1]])
    code = re.sub(_COMMENT, lambda comment: " " * len(comment[0]), text)
    # A macro or an #if may hold the attribute for compilers that claim to be newer than we do.
    if re.search(r"(?i)fall_?thr|#|(^|[;{}])\s*\w+\s*;?[\s}]*$", code):
        return True
    excuse = _EXCUSES.get(table.level(_FALLS, context.settings_at(label.at), 3))
    comments = re.findall(_COMMENT, text[len(code.rstrip("} \t\n")) :])
    return excuse is not None and any(
        re.fullmatch(excuse, each.strip("/* \t\n.!"), re.DOTALL) for each in comments
    )
