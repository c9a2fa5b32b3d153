"""What goes wrong along a path through a function: a value that is not yet or no longer there,
an end without a `return`, a recursion without an end."""

from collections import defaultdict

from graftcc.frontend import tree, types
from graftcc.frontend.check.declarations.functions import Start
from graftcc.frontend.tree import Expression, Symbol
from graftcc.frontend.types import PointerType, RecordType
from graftcc.frontend.warnings import shapes
from graftcc.frontend.warnings.flow import Block, Flow, Step, may_not_return
from graftcc.frontend.warnings.watch import FUNCTION, Watch, check


@check("return-type invalid-noreturn", FUNCTION)
def _end(watch: Watch, _: None, start: Start, *__: object) -> None:
    symbol, result = start.head.symbol, start.head.type.result
    promises = "noreturn" in symbol.flags
    if watch.is_system(symbol.at) or (
        not promises and (result is types.VOID or symbol.name == "main")
    ):
        return
    assert symbol.body is not None
    flow = watch.flow(symbol)
    unsure = set(filter(_may_stop, flow.blocks))
    ends = flow.end in _reached(flow, unsure) and not watch.in_assembly
    if ends and promises:
        watch.warn(
            symbol.body.end, "invalid-noreturn", f"'{symbol.name}' is 'noreturn', but returns"
        )
    elif ends:
        problem = f"control reaches the end of '{symbol.name}', which must return a value"
        watch.warn(symbol.body.end, "return-type", problem)


def _reached(flow: Flow, stops: set[Block]) -> set[Block]:
    """The blocks that a path gets through without meeting one of the `stops`."""
    arriving = flow.spread(1, lambda block, bits: 0 if block in stops else bits)
    return {block for block, bits in arriving.items() if bits and block not in stops}


@check("infinite-recursion", FUNCTION)
def _recursion(watch: Watch, _: None, start: Start, *__: object) -> None:
    symbol = start.head.symbol
    if not symbol.mentions or watch.is_system(symbol.at) or symbol.is_inline_definition:
        return
    flow = watch.flow(symbol)
    calls = {
        block: step.subject
        for block in flow.blocks
        for step in block.steps
        if isinstance(step.subject, tree.Call) and step.subject.function is symbol
    }
    # A block without successors leaves the function, in one way or another.
    if calls and all(block.successors for block in _reached(flow, set(calls))):
        note = min(call.at for call in calls.values()), "it calls itself here"
        problem = f"every path through '{symbol.name}' calls it again; is a base case missing?"
        watch.warn(symbol.at, "infinite-recursion", problem, note)


class _Values:
    """Which local variables may have a value, and which may lack one, as two bits for each.

    Each member of a plain struct counts as a variable. Once its address is taken, it has a value.
    """

    def __init__(self, watch: Watch, flow: Flow) -> None:
        self.watch, self.flow = watch, flow
        self.parts: dict[Symbol, dict[str | None, int]] = {}  # the bit for "may lack a value"
        count = 0
        for each in flow.statements:
            if (
                isinstance(each, tree.Define)
                and each.symbol.type.size > 0
                and not each.symbol.type.qualifiers & types.VOLATILE
            ):
                self.parts[each.symbol] = {}
                for name in _members(each.symbol):
                    self.parts[each.symbol][name] = 1 << 2 * count
                    count += 1
        self.all = sum(bit for parts in self.parts.values() for bit in parts.values())
        self.arriving = flow.spread(self.all, self._through)
        self.leaving = {block: self._through(block, bits) for block, bits in self.arriving.items()}

    def _bits(self, lvalue: Expression) -> tuple[Symbol | None, int]:
        name = None
        while type(lvalue) is not tree.Name:
            if isinstance(lvalue, tree.Member):
                name, lvalue = lvalue.field.name, lvalue.record
            elif element := shapes.indexed(lvalue):
                name, lvalue = None, element[0]
            else:
                return None, 0
        parts = self.parts.get(lvalue.symbol, {})
        return lvalue.symbol, parts.get(name) or sum(parts.values())

    def _after(self, step: Step, bits: int) -> int:
        if step.action == "call":
            return bits
        if step.action in ("read", "update"):
            return bits
        symbol, own = self._bits(step.subject)
        if step.action == "address" and symbol in self.parts:
            own = sum(self.parts[symbol].values())
        return bits & ~(3 * own) | (own if step.action == "declare" else own << 1)

    def _through(self, block: Block, bits: int) -> int:
        for step in block.steps:
            bits = self._after(step, bits)
        return bits

    def report(self) -> None:
        found: dict[Symbol, list[tuple[Expression, int, bool, Block]]] = defaultdict(list)
        for block in self.flow.blocks:
            bits = self.arriving[block]
            for index, step in enumerate(block.steps):
                if step.action == "read" or self._is_read_text(block, index):
                    symbol, own = self._bits(step.subject)
                    if symbol and bits & own == own != 0:
                        found[symbol].append((step.subject, own, not bits & own << 1, block))
                bits = self._after(step, bits)
        for symbol, uses in found.items():
            if symbol not in self.watch.in_assembly:
                self._report(symbol, sorted(uses, key=lambda use: (not use[2], use[0].at)))

    def _is_read_text(self, block: Block, index: int) -> bool:
        """Whether a step gives an array to a function of the library that reads it."""
        step = block.steps[index]
        call = next((each for each in block.steps[index:][:9] if each.action == "call"), None)
        if step.action != "address" or call is None or not isinstance(call.subject, tree.Call):
            return False
        places = _READ_TEXT.get(shapes.library_name(call.subject), ())
        rooms = [
            shapes.room(each) for place in places for each in call.subject.arguments[place:][:1]
        ]
        return any(room and room[0] is step.subject for room in rooms)

    def _report(self, symbol: Symbol, uses: list[tuple[Expression, int, bool, Block]]) -> None:
        watch, declared = self.watch, (symbol.at, "give it a value here")
        for use, own, is_sure, block in uses:
            what = f"'{symbol.name}'"
            if isinstance(use, tree.Member) and shapes.variable(use.record):
                what = f"'{symbol.name}.{use.field.name}'"
            if is_sure:
                # Whether gcc sees that an array is read by a call depends on the calls before it.
                is_plain = use.type.is_scalar or watch.may_advise(use.at, "uninitialized")
                if is_plain:
                    problem = f"{what} is used before it has a value"
                    watch.warn(use.at, "uninitialized", problem, declared)
                    return
            elif symbol.type.is_scalar and (reasons := self._culprits(block, own)):
                for at, reason in reasons:
                    problem = f"{what} is used without a value whenever {reason}"
                    watch.warn(at, "maybe-uninitialized", problem, (use.at, "it is used here"))
                return
            elif symbol.type.is_scalar and self._is_fed_only_by_itself(symbol):
                if watch.may_advise(use.at, "maybe-uninitialized"):
                    problem = f"{what} is used before it has a value, in the first round"
                    watch.warn(use.at, "maybe-uninitialized", problem, declared)
                return

    def _culprits(self, use: Block, own: int) -> list[tuple[int, str]]:
        """The branches that, once taken, lead to the use and to no value, as clang finds them."""
        doomed, arrivals = [use], {use: len(use.successors)}
        for block in doomed:
            for earlier in block.predecessors:
                if self.leaving[earlier] & own and not _may_stop(earlier):
                    arrivals[earlier] = arrivals.get(earlier, 0) + 1
                    if arrivals[earlier] == len(earlier.successors) and not self._declares(
                        earlier, own
                    ):
                        doomed.append(earlier)
        return [
            block.reasons[successor]
            for block in arrivals
            if block not in doomed and self.leaving[block] & 3 * own == own
            if arrivals[block] < len(block.successors)
            for successor in block.successors
            if successor in doomed and successor in block.reasons
        ]

    def _declares(self, block: Block, own: int) -> bool:
        return bool(self._through(block, 0) & own)

    def _is_fed_only_by_itself(self, symbol: Symbol) -> bool:
        """As in `sum = sum + x`, and no other assignment."""
        steps = [step for block in self.flow.blocks for step in block.steps]
        return not symbol.address_taken and all(
            isinstance(source, tree.Arithmetic)
            and symbol in (shapes.variable(shapes.unconverted(e)) for e in shapes.operands(source))
            for action, subject, source in steps
            if action == "write" and shapes.variable(subject) is symbol
        )


def _may_stop(block: Block) -> bool:
    return any(may_not_return(step.subject) for step in block.steps)


_READ_TEXT = {"strlen": (0,), "puts": (0,), "atoi": (0,), "strcmp": (0, 1), "strcpy": (1,)}
_READ_TEXT |= {"strcat": (0, 1), "strncat": (0, 1), "strchr": (0,), "fputs": (0,)}


def _members(symbol: Symbol) -> list[str | None]:
    type_ = symbol.type
    is_plain = isinstance(type_, RecordType) and not type_.is_union and len(type_.fields) < 32
    names = [field.name for field in type_.fields] if isinstance(type_, RecordType) else []
    return names if is_plain and all(names) else [None]


@check("uninitialized maybe-uninitialized", FUNCTION)
def _uninitialized(watch: Watch, _: None, start: Start, *__: object) -> None:
    symbol = start.head.symbol
    if not watch.is_system(symbol.at) and symbol.body and not symbol.body.calls_setjmp:
        _Values(watch, watch.flow(symbol)).report()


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
    symbol = shapes.variable(expression)
    return symbol if symbol and not (symbol.static or symbol.address_taken) else None


@check("use-after-free", FUNCTION, word="free")
def _use_after_free(watch: Watch, _: None, start: Start, *__: object) -> None:
    if watch.is_system(start.head.symbol.at) or not watch.context.dialect.builtins:
        return
    flow = watch.flow(start.head.symbol)
    for call in (step.subject for block in flow.blocks for step in block.steps):
        if (
            isinstance(call, tree.Call)
            and shapes.library_name(call) == "free"
            and call.arguments
            and (pointer := _own_pointer(shapes.unconverted(call.arguments[0])))
        ):
            _follow_freed(watch, flow, call, pointer)


def _follow_freed(watch: Watch, flow: Flow, free: tree.Call, pointer: Symbol) -> None:
    def after(step: Step, may_live: int) -> int:
        if step.subject is free:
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
                    problem = f"'{pointer.name}' is used after 'free'"
                    watch.warn(use.at, "use-after-free", problem, (free.at, "it was freed here"))
                    return
            may_live = after(step, may_live)


@check("dangling-pointer", FUNCTION)
def _dangling(watch: Watch, _: None, start: Start, *__: object) -> None:
    """Follow the pointers that only ever hold the address of one local variable."""
    if watch.is_system(start.head.symbol.at):
        return
    flow = watch.flow(start.head.symbol)
    targets: dict[Symbol | None, Symbol] = {}
    for each in flow.statements:
        if isinstance(each, tree.Define) and not each.symbol.address_taken:
            values = watch.context.pointer_values.get(each.symbol, [])
            values = [one for one in values if not isinstance(one, Expression) or one.value != 0]
            if len(values) == 1 and isinstance(values[0], Expression):
                holder = shapes.pointee(values[0])
                target = shapes.variable(holder) if holder else None
                if target and not target.static:
                    targets[each.symbol] = target
    for each in flow.statements if targets else ():
        if isinstance(each, tree.Return) and each.result and flow.before[each] in flow.reached:
            target = targets.get(shapes.variable(shapes.without_offset(each.result)))
            if (
                target
                and isinstance(each.result.type, PointerType)
                and watch.may_advise(each.at, "return-local-addr")
            ):
                problem = f"the address of '{target.name}' is returned"
                problem += ", but its life ends with the function"
                watch.warn(each.at, "return-local-addr", problem)
    ends: dict[tree.Region | None, int] = {
        each.region: watch.closing[each.at]
        for each in (flow.statements if targets else ())
        if isinstance(each, tree.Block) and each.region
    }
    for step in (step for block in flow.blocks for step in block.steps if ends):
        for use in _pointers_used(step):
            target = targets.get(pointer := shapes.variable(use))
            if target and pointer and use.at > ends.get(target.region, use.at):
                del targets[pointer]
                problem = f"'{pointer.name}' points to '{target.name}', whose block has ended"
                watch.warn(use.at, "dangling-pointer", problem, (target.at, "it was declared here"))
