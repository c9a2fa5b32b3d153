"""What goes wrong along a path through a function: a variable without a value,
an end without a `return`, a recursion without an end."""

from collections import defaultdict

from graftcc.frontend import tree, types
from graftcc.frontend.check.declarations.functions import Start
from graftcc.frontend.tree import Expression, Symbol
from graftcc.frontend.types import RecordType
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

    def __init__(self, watch: Watch, flow: Flow, given: list[Symbol]) -> None:
        self.watch, self.flow = watch, flow
        self.given = given  # the parameters that may hold anything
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
        if step.action in ("read", "update", "call"):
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

        for use, own, _, block in uses[:_MOST_USES] if symbol.type.is_scalar else ():
            if when := self._plain_path(block, own, symbol):
                if watch.may_advise(use.at, "maybe-uninitialized"):
                    problem = f"'{symbol.name}' is used without a value {when}"
                    watch.warn(use.at, "maybe-uninitialized", problem, declared)
                return

    def _plain_path(self, use: Block, own: int, symbol: Symbol) -> str:
        """When a use finds no value, if that takes no reasoning about conditions to see."""
        first = self.flow.spread(
            own, lambda each, bits: 0 if each is use else self._through(each, bits)
        )
        if not first[use] & own << 1 and not symbol.address_taken:
            return "in the first round"
        before = self._straight(self.flow.entry)
        for successor in before[-1].successors if self._is_open(before) else ():
            path = self._straight(successor)
            if use in path and not any(map(_may_stop, path)):
                passed = (*before, *path[: path.index(use)])
                if not any(self._through(each, 0) & own << 1 for each in passed):
                    return "for some arguments"
        return ""

    @staticmethod
    def _straight(block: Block) -> list[Block]:
        """The blocks from this one up to the next branch."""
        path = [block]
        while len(path[-1].successors) == 1 and path[-1].successors[0] not in path:
            path += path[-1].successors
        return path

    def _is_open(self, path: list[Block]) -> bool:
        """Whether a caller chooses the branch that ends a path from the entry."""
        test = path[-1].test
        if isinstance(test, tree.Comparison) and test.operator in ("<", ">"):
            counts = isinstance(shapes.unconverted(test.left), tree.Name)
            test = shapes.unconverted(test.right) if counts else None
        elif isinstance(test, tree.PostfixUpdate):
            return shapes.variable(test.left) in self.given
        symbol = shapes.variable(test) if test else None
        steps = (step for block in path for step in block.steps if step.action != "read")
        return symbol in self.given and all(shapes.variable(e.subject) is not symbol for e in steps)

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


_MOST_USES = 3  # of one variable, that are worth a search for a path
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
        given = start.parameters if symbol.linkage == "external" else []
        _Values(watch, watch.flow(symbol), given).report()
