"""Pointers to what is gone, or to what they are not fit for, followed through local variables."""

from graftcc.frontend import tree, types
from graftcc.frontend.check.declarations.functions import Start
from graftcc.frontend.tree import Expression, Symbol
from graftcc.frontend.types import PointerType
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.flow import Block, Flow, Step
from graftcc.frontend.warnings.watch import FUNCTION, Watch, check

#: What gives back the result of each of these.
_RELEASED_BY = dict.fromkeys(("malloc", "calloc", "realloc", "strdup"), "free")
_RELEASED_BY |= {"fopen": "fclose", "tmpfile": "fclose", "popen": "pclose"}


def _pointers_used(step: Step) -> list[Expression]:
    """The pointers that a step goes through, or hands to a function."""
    if isinstance(step.subject, tree.Call) and step.action == "call":
        pointers = step.subject.arguments
    elif step.action in ("read", "write"):
        holder = shapes.whole(step.subject)
        pointers = [holder.operand] if isinstance(holder, tree.Dereference) else []
    else:
        pointers = []
    return [shapes.without_offset(each) for each in pointers if isinstance(each.type, PointerType)]


def _own_pointer(expression: Expression) -> Symbol | None:
    symbol = shapes.variable(shapes.unconverted(expression))
    return symbol if symbol and not (symbol.static or symbol.address_taken) else None


def _only_value(watch: Watch, pointer: Expression) -> Expression | None:
    """What a local pointer holds, if that is all that is ever put into it but null."""
    symbol = _own_pointer(pointer)
    values = watch.context.pointer_values.get(symbol, []) if symbol else []
    values = [each for each in values if not isinstance(each, Expression) or each.value != 0]
    return values[0] if len(values) == 1 and isinstance(values[0], Expression) else None


def _local(address: Expression | None) -> Symbol | None:
    holder = shapes.pointee(address) if address else None
    symbol = shapes.variable(holder) if holder else None
    return symbol if symbol and not symbol.static else None


@check("use-after-free mismatched-dealloc", FUNCTION)
def _library_calls(watch: Watch, _: None, start: Start, *__: object) -> None:
    if watch.is_system(start.head.symbol.at) or not watch.context.dialect.builtins:
        return
    flow = watch.flow(start.head.symbol)
    for call in (step.subject for step in flow.steps() if step.action == "call"):
        assert isinstance(call, tree.Call)
        name = shapes.library_name(call)
        if not name or not call.arguments:
            continue
        if name in _RELEASED_BY.values():
            _release(watch, call, name)
            if pointer := _own_pointer(call.arguments[0]):
                _follow_released(watch, flow, call, pointer)
        elif name in ("strcpy", "memset", "memcpy"):
            _fill(watch, call, name)


def _release(watch: Watch, call: tree.Call, name: str) -> None:
    pointer, offset = shapes.unconverted(call.arguments[0]), None
    if isinstance(pointer, tree.Arithmetic) and pointer.operator == "+":
        offset, pointer = pointer.right.value, pointer.left
    if (value := _only_value(watch, pointer)) is None:
        return
    origin, note = shapes.unconverted(value), (value.at, "it was set here")
    what = shapes.described(shapes.unconverted(pointer), "")
    wanted = _RELEASED_BY.get(shapes.library_name(origin)) if type(origin) is tree.Call else None
    if wanted not in (None, name):
        problem = f"{what} must be given to '{wanted}', not to '{name}'"
        watch.warn(call.at, "mismatched-dealloc", problem, note)
    elif (
        name == "free"
        and ((wanted and offset) or shapes.pointee(value))
        and watch.may_advise(call.at, "free-nonheap-object")
    ):
        problem = "'free' is given an address that 'malloc' did not return"
        watch.warn(call.at, "free-nonheap-object", problem, note)


def _fill(watch: Watch, call: tree.Call, name: str) -> None:
    value = _only_value(watch, call.arguments[0])
    origin = shapes.unconverted(value) if value else None
    if not isinstance(origin, tree.Call) or shapes.library_name(origin) != "malloc":
        return
    room = origin.arguments[0].value if origin.arguments else None
    text, size = shapes.text_of(call.arguments[-1]), call.arguments[-1].value
    size = len(text.partition(b"\0")[0]) + 1 if name == "strcpy" and text is not None else size
    if room and size and size > room and watch.may_advise(call.at, "stringop-overflow"):
        problem = f"'{name}' writes {size} bytes into an allocation of {room}"
        watch.warn(call.at, "stringop-overflow", problem, (origin.at, "it was allocated here"))


def _follow_released(watch: Watch, flow: Flow, release: tree.Call, pointer: Symbol) -> None:
    def after(step: Step, may_live: int) -> int:
        if step.subject is release:
            return 0
        return may_live or int(step.action != "read" and shapes.variable(step.subject) is pointer)

    def through(block: Block, may_live: int) -> int:
        for step in block.steps:
            may_live = after(step, may_live)
        return may_live

    for block, may_live in flow.spread(1, through).items():
        for step in block.steps:
            for use in () if may_live else _pointers_used(step):
                if shapes.variable(use) is pointer:
                    problem = f"'{pointer.name}' is used after '{shapes.library_name(release)}'"
                    watch.warn(use.at, "use-after-free", problem, (release.at, "the call is here"))
                    return
            may_live = after(step, may_live)


@check("dangling-pointer", FUNCTION)
def _dangling(watch: Watch, _: None, start: Start, *__: object) -> None:
    if watch.is_system(start.head.symbol.at):
        return
    flow = watch.flow(start.head.symbol)
    ends: dict[tree.Region | None, int] = {}
    for each in flow.statements:
        if isinstance(each, tree.Block) and each.region:
            ends[each.region] = watch.closing[each.at]
        elif isinstance(each, tree.Return) and flow.before[each] in flow.reached:
            _returned(watch, each)
    reported = set()
    for use in (use for step in flow.steps() for use in _pointers_used(step)):
        target = _local(_only_value(watch, use))
        if target and use.at > ends.get(target.region, use.at) and target not in reported:
            reported.add(target)
            problem = (
                f"{shapes.described(use, '')} points to '{target.name}', whose block has ended"
            )
            watch.warn(use.at, "dangling-pointer", problem, (target.at, "it was declared here"))
    for block in flow.exit.predecessors:
        _left_behind(watch, start, block)


def _returned(watch: Watch, statement: tree.Return) -> None:
    result = statement.result
    if result is None or not isinstance(result.type, PointerType):
        return
    target = _local(_only_value(watch, shapes.without_offset(result)))
    if target and watch.may_advise(statement.at, "return-local-addr"):
        problem = f"the address of '{target.name}' is returned, but its life ends with the function"
        watch.warn(statement.at, "return-local-addr", problem)


def _left_behind(watch: Watch, start: Start, last: Block) -> None:
    """A function's last effect is to store the address of a local where its caller sees it."""
    effects = [step for step in last.steps if step.action in ("write", "call")]
    if not effects or (target := _local(effects[-1].source)) is None:
        return
    holder = shapes.whole(effects[-1].subject)
    if isinstance(holder, tree.Dereference):
        through = shapes.without_offset(holder.operand)
        symbol = _own_pointer(through)
        escapes = symbol in start.parameters and len(watch.context.pointer_values[symbol]) == 1
    else:
        escapes = isinstance(holder, tree.Name) and holder.symbol.static
    is_main = start.head.symbol.name == "main"
    if escapes and not is_main and not effects[-1].subject.type.qualifiers & types.VOLATILE:
        problem = f"the address of '{target.name}' is stored where it outlives the function"
        note = target.at, "it was declared here"
        watch.warn(effects[-1].subject.at, "dangling-pointer", problem, note)
