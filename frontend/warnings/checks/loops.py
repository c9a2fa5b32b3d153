"""Loops whose counter is stuck, is stepped twice, or runs past an array."""

from graftcc.frontend import tree, types
from graftcc.frontend.tree import Expression, Statement, Symbol
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.flow import Flow
from graftcc.frontend.warnings.watch import Watch, check

_FOR = "unlabeled: for_head loop_body"
_OVERRUN = "aggressive-loop-optimizations"
_JUMPS = (tree.Break, tree.Return, tree.Goto, tree.ComputedGoto)
_SIMPLE = (tree.Name, tree.Constant, tree.Convert, tree.Comparison, tree.Arithmetic, tree.Logical)


def _changed(flow: Flow) -> set[Symbol | None]:
    return {shapes.variable(step.subject) for step in flow.all_steps if step.action != "read"}


def _leaves(flow: Flow) -> bool:
    stops = any(not each.successors for each in flow.blocks if each is not flow.exit)
    return stops or any(isinstance(each, _JUMPS) for each in flow.statements)


@check("for-loop-analysis", _FOR)
def _progress(watch: Watch, result: tree.Block, *_: object) -> None:
    loop = result.statements[1]
    assert isinstance(loop, tree.Loop)
    test, step = loop.condition, loop.step
    stepped = shapes.variable(step.left) if isinstance(step, tree.Update) else None
    last = loop.body.statements[-1:] if isinstance(loop.body, tree.Block) else []
    match last:
        case [tree.Evaluate(expression=tree.Update() as again)] if isinstance(step, tree.Update):
            are_steps = all(watch.text.startswith(2 * step.operator, e.at) for e in (step, again))
            if (
                are_steps
                and stepped
                and shapes.variable(again.left) is stepped
                and not any(type(each) is tree.Continue for each in Flow(loop.body, ()).statements)
            ):
                problem = f"'{stepped.name}' is stepped both here and in the head of the loop"
                watch.warn_if_written(again.at, "for-loop-analysis", problem)
    if test is None or not all(type(part) in _SIMPLE for part in shapes.parts(test)):
        return
    tested = {symbol for part in shapes.parts(test) if (symbol := shapes.variable(part))}
    if not tested or stepped in tested:
        return
    if any(
        each.static or each.address_taken or each.type.qualifiers & ~types.CONST for each in tested
    ):
        return
    flow = Flow(tree.Block([loop.body, *([tree.Evaluate(step)] if step else [])]), ())
    if not (tested & _changed(flow) or _leaves(flow) or watch.in_assembly):
        names = " or ".join(sorted(f"'{each.name}'" for each in tested))
        watch.warn_if_written(test.at, "for-loop-analysis", f"nothing in the loop changes {names}")


def _counter(first: Statement, loop: tree.Loop) -> tuple[Symbol, int, int] | None:
    """The variable of a loop that counts by one between constants, its first value and its last."""
    test, step = loop.condition, loop.step
    if not isinstance(test, tree.Comparison) or not isinstance(step, tree.Update):
        return None
    symbol, start = shapes.variable(step.left), None
    match first:
        case tree.Evaluate(expression=tree.Assignment(left=left, right=right)):
            start = right.value if shapes.variable(left) is symbol else None
        case tree.Block(statements=[tree.Define(initializer=[only]) as one]) if only.source:
            start = only.source.value if one.symbol is symbol else None
    if symbol is None or symbol is not shapes.variable(shapes.unconverted(test.left)):
        return None
    bound = shapes.known(test.right)
    change = {"+<": -1, "+<=": 0, "->": 1, "->=": 0}.get(step.operator + test.operator)
    if start is None or bound is None or change is None or step.right.value != 1:
        return None
    last = int(bound) + change
    runs = last >= start if step.operator == "+" else last <= start
    is_own = not (symbol.address_taken or symbol.static)
    return (symbol, int(start), last) if runs and is_own and symbol.type.is_integer else None


def _distance(index: Expression, counter: Symbol) -> int | None:
    """How far an index is from the counter, if that is constant."""
    offset: object = 0
    if isinstance(index, tree.Arithmetic) and index.operator in ("+", "-") and index.right.value:
        offset = index.right.value if index.operator == "+" else -index.right.value
        index = index.left
    return offset if shapes.variable(index) is counter and isinstance(offset, int) else None


@check(_OVERRUN, _FOR)
def _overrun(watch: Watch, result: tree.Block, *_: object) -> None:
    first, loop = result.statements
    assert isinstance(loop, tree.Loop)
    if not watch.subscripts or not (counter := _counter(first, loop)):
        return
    symbol, *ends = counter
    for element, (index, length) in reversed(watch.subscripts.items()):
        if element.at < loop.at:
            break
        distance = _distance(index, symbol)
        reached = [] if distance is None else [each + distance for each in ends]
        for outside in [each for each in reached if not 0 <= each < length][:1]:
            flow = Flow(loop.body, ())
            is_sure = element.at in flow.entry.positions and symbol not in _changed(flow)
            if is_sure and not _leaves(flow) and watch.may_advise(element.at, _OVERRUN):
                problem = f"the loop reaches index {outside}, but the indices are 0 to {length - 1}"
                watch.warn_if_run(element.at, _OVERRUN, problem, (loop.at, "the loop is here"))
