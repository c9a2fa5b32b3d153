"""The paths through a function as it was written: basic blocks of reads, writes and calls.

The graphs cannot serve here. They have lost the variables, and unused functions have none.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from graftcc.frontend import tree, types
from graftcc.frontend.check import library
from graftcc.frontend.tree import Expression, Label, Statement
from graftcc.frontend.warnings import shapes

Action = Literal["declare", "read", "write", "update", "address", "call"]


class Step(NamedTuple):
    action: Action
    subject: Expression  # the lvalue, or the call
    source: Expression | None = None  # what is written


class Block:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.positions: list[int] = []  # of every node that is evaluated in it
        self.successors: list[Block] = []
        self.predecessors: list[Block] = []  # those that can be reached
        self.test: Expression | None = None  # what chooses among them
        #: For a successor that a test chooses: where to point, and when it is taken.
        self.reasons: dict[Block, tuple[int, str]] = {}


def never_returns(call: tree.Call) -> bool:
    symbol = call.function or shapes.variable(call.callee)
    by_name = shapes.library_name(call) in library.NEVER_RETURN
    return by_name or (symbol is not None and "noreturn" in symbol.flags)


def may_not_return(call: Expression) -> bool:
    """Whether it goes through a pointer that may be `noreturn`, which our types do not tell."""
    return isinstance(call, tree.Call) and call.function is None and call.type is types.VOID


class Flow:
    def __init__(self, body: Statement, addressed: Sequence[Label]) -> None:
        self.entry = self._current = Block()
        self.exit = Block()
        self.statements: list[Statement] = []  # all of them, at any depth
        self.all_steps: list[Step] = []
        #: What runs on into each label or `return`, and out of the first branch of each `if`.
        self.before: dict[Statement, Block] = {}
        self._labels: dict[Label, Block] = defaultdict(Block)
        self._addressed = addressed
        self._breaks: list[Block] = []
        self._continues: list[Block] = []
        self._run(body)
        self.end = self._current
        self._go(self.exit)

        self.blocks = [self.entry]  # those that can be reached
        self.reached = {self.entry}
        for block in self.blocks:
            for successor in block.successors:
                successor.predecessors.append(block)
                if successor not in self.reached:
                    self.reached.add(successor)
                    self.blocks.append(successor)

    def positions(self) -> set[int]:
        return {at for block in self.blocks for at in block.positions}

    def steps(self) -> Iterator[Step]:
        """Those that can be reached."""
        return (step for block in self.blocks for step in block.steps)

    def spread(self, initial: int, through: Callable[[Block, int], int]) -> dict[Block, int]:
        """The bits that some path brings to each block, if a block changes them by `through`."""
        arriving, waiting = {self.entry: initial}, {self.entry}
        while waiting:
            for block in self.blocks:
                if block in waiting:
                    waiting.remove(block)
                    bits = through(block, arriving[block])
                    for successor in block.successors:
                        if successor not in arriving or bits & ~arriving[successor]:
                            arriving[successor] = arriving.get(successor, 0) | bits
                            waiting.add(successor)
        return arriving

    def _go(self, *targets: Block, then: Block | None = None) -> None:
        self._current.successors += dict.fromkeys(targets)
        self._current = then or Block()

    def _enter(self, block: Block) -> None:
        self._go(block, then=block)

    def _step(self, action: Action, subject: Expression, source: Expression | None = None) -> None:
        self.all_steps.append(Step(action, subject, source))
        self._current.steps.append(self.all_steps[-1])

    def _run(self, statement: Statement) -> None:
        self.statements.append(statement)
        if isinstance(statement, tree.Evaluate):
            self._discard(statement.expression)
        elif isinstance(statement, tree.Block):
            for each in statement.statements:
                self._run(each)
        elif isinstance(statement, tree.If):
            then, otherwise, after = Block(), Block(), Block()
            self._test(statement.condition, then, otherwise, "the condition of this 'if'")
            self._current = then
            self._run(statement.then)
            self.before[statement] = self._current
            self._go(after, then=otherwise)
            if statement.otherwise:
                self._run(statement.otherwise)
            self._enter(after)
        elif isinstance(statement, tree.Define):
            self._define(statement)
        elif isinstance(statement, tree.Loop):
            self._loop(statement)
        elif isinstance(statement, tree.Switch):
            self._switch(statement)
        elif isinstance(statement, Label):
            self.before[statement] = self._current
            self._enter(self._labels[statement])
        elif isinstance(statement, tree.Barrier):
            for target, _ in statement.transfers:
                self._step("address", target)
            for shown in statement.shown:
                self._value(shown)
        else:
            self._jump(statement)

    def _jump(self, statement: Statement) -> None:
        if isinstance(statement, tree.Return):
            if statement.result:
                self._value(statement.result)
            self._current.positions.append(statement.at)
            self.before[statement] = self._current
            self._go(self.exit)
        elif isinstance(statement, tree.Break | tree.Continue):
            # One in a statement expression in a loop's head may have no loop around it.
            self._go(*(self._breaks if type(statement) is tree.Break else self._continues)[-1:])
        elif isinstance(statement, tree.Goto):
            self._go(self._labels[statement.label])
        elif isinstance(statement, tree.ComputedGoto):
            self._value(statement.target)
            self._go(*(self._labels[label] for label in self._addressed))

    def _define(self, definition: tree.Define) -> None:
        name = tree.Name(definition.symbol, definition.at)
        self._step("declare", name)
        if definition.initializer is not None:
            sources = [step.source for step in definition.initializer if step.source]
            for source in sources:
                if shapes.variable(source) is not definition.symbol:  # `int x = x;` says "trust me"
                    self._value(source)
            self._step("write", name, sources[0] if sources else None)

    def _loop(self, loop: tree.Loop) -> None:
        head, body, step, after = Block(), Block(), Block(), Block()
        self._go(head if loop.tests_first else body, then=head)
        if loop.condition:
            self._test(loop.condition, body, after, "the condition of this loop")
        else:
            self._go(body)
        self._current = body
        self._breaks.append(after)
        self._continues.append(step)
        self._run(loop.body)
        del self._breaks[-1], self._continues[-1]
        self._enter(step)
        if loop.step:
            self._run(tree.Evaluate(loop.step))
        self._go(head, then=after)

    def _switch(self, switch: tree.Switch) -> None:
        self._value(switch.selector)
        self._current.test = switch.selector
        after, value = Block(), shapes.known(switch.selector)
        labels = [
            label for low, high, label in switch.cases if value is None or low <= value <= high
        ]
        unmatched = value is None or not labels
        labels += [switch.default] if unmatched and switch.default else []
        for label in labels:
            self._current.reasons[self._labels[label]] = label.at, f"this '{label.name}' is taken"
        skips = [after] if unmatched and not switch.default else []
        self._go(*(self._labels[label] for label in labels), *skips)
        self._breaks.append(after)
        self._run(switch.body)
        self._breaks.pop()
        self._enter(after)

    def _test(
        self, condition: Expression, yes: Block, no: Block, what: str, negated: bool = False
    ) -> None:
        """Leave the current block for one of two."""
        self._current.positions.append(condition.at)
        if isinstance(condition, tree.Logical):
            second, is_and = Block(), condition.operator == "&&"
            targets = (second, no) if is_and else (yes, second)
            self._test(condition.left, *targets, f"this operand of '{condition.operator}'")
            self._current = second
            self._test(condition.right, yes, no, what, negated)
        elif isinstance(condition, tree.LogicalNot):
            self._test(condition.operand, no, yes, what, not negated)
        elif isinstance(condition, tree.Builtin) and condition.name == "expect":
            self._test(shapes.unconverted(condition.arguments[0]), yes, no, what, negated)
        else:
            self._value(condition)
            value = shapes.known(condition)
            if value is None and not isinstance(condition, tree.AddressOf):
                for block, holds in ((yes, not negated), (no, negated)):
                    truth = "true" if holds else "false"
                    self._current.reasons[block] = condition.at, f"{what} is {truth}"
                self._current.test = condition
                self._go(yes, no)
            else:
                self._go(no if value == 0 else yes)

    def _discard(self, expression: Expression) -> None:
        """To name a variable, as in `(void) x`, is not to read it."""
        if type(shapes.unconverted(expression)) is not tree.Name:
            self._value(expression)

    def _value(self, expression: Expression) -> None:
        self._current.positions.append(expression.at)
        if isinstance(expression, tree.Name | tree.Member | tree.Dereference):
            self._place(expression)
            self._step("read", expression)
        elif isinstance(expression, tree.AddressOf):
            self._place(expression.operand)
            self._step("address", expression.operand)
        elif isinstance(expression, tree.Assignment):
            self._value(expression.right)
            self._place(expression.left)
            self._step("write", expression.left, expression.right)
        elif isinstance(expression, tree.Update):
            self._value(expression.right)
            self._value(expression.left)
            self._step("update", expression.left)
        elif isinstance(expression, tree.Logical):
            after = Block()
            self._test(expression, after, after, "this condition")
            self._current = after
        elif isinstance(expression, tree.Conditional):
            then, otherwise, after = Block(), Block(), Block()
            self._test(expression.condition, then, otherwise, "the condition of this '?:'")
            self._current = then
            self._value(expression.then)
            self._go(after, then=otherwise)
            self._value(expression.otherwise)
            self._enter(after)
        elif isinstance(expression, tree.StatementExpression):
            self._run(expression.block)
            if expression.result:
                self._value(expression.result)
        elif isinstance(expression, tree.Convert) and expression.type is types.VOID:
            self._discard(expression.operand)
        else:
            for operand in shapes.operands(expression):
                self._value(operand)
            if isinstance(expression, tree.Call):
                self._step("call", expression)
                if never_returns(expression):
                    self._go()
            elif isinstance(expression, tree.Builtin) and expression.name in _TRAPS:
                self._go()

    def _place(self, lvalue: Expression) -> None:
        """Evaluate what says where an object is."""
        self._current.positions.append(lvalue.at)
        if isinstance(lvalue, tree.Member):
            self._place(lvalue.record)
        elif element := shapes.indexed(lvalue):
            self._place(element[0])
            if element[1]:
                self._value(element[1])
        elif isinstance(lvalue, tree.Name | tree.Dereference):
            for operand in shapes.operands(lvalue):
                self._value(operand)
        else:
            self._value(lvalue)


_TRAPS = ("unreachable", "trap")
