"""Statements. Code that no jump reaches is skipped, so `if (0) missing();` links."""

from graftcc.frontend import tree, types
from graftcc.frontend.lower import calls, places, scalars, scopes, unwinding
from graftcc.frontend.lower.function import (
    STATEMENTS,
    VALUES,
    Exit,
    Function,
    handles,
)
from graftcc.frontend.tree import Guard, Label, Statement, Symbol
from graftcc.frontend.types import ArrayType
from graftcc.ir import Node, ops
from graftcc.ir.builder import Variable
from graftcc.ir.modes import MEMORY, POINTER


@handles(STATEMENTS, Statement)
def _empty(function: Function, statement: Statement) -> None:
    pass


@handles(STATEMENTS, tree.Evaluate)
def _evaluate(function: Function, statement: tree.Evaluate) -> None:
    function.effect(statement.expression)


def _run_all(function: Function, block: tree.Block) -> None:
    for statement in block.statements:
        function.run(statement)


@handles(STATEMENTS, tree.Block, tree.Declarations)
def _block(function: Function, block: tree.Block) -> None:
    outer, around = function.guard, function.region
    function.region = block.region or around
    declares = function.has_scopes and scopes.enter(function, block)
    _run_all(function, block)
    if block.scoped:
        _leave_scopes(function, outer)
        function.guard = outer
    if declares:
        scopes.leave(function)
    function.region = around


@handles(VALUES, tree.StatementExpression)
def _statement_expression(function: Function, expression: tree.StatementExpression) -> Node:
    outer, function.guard = function.guard, expression.guard
    around, function.region = function.region, expression.block.region
    declares = function.has_scopes and scopes.enter(function, expression.block)
    _run_all(function, expression.block)
    value = function.void if expression.result is None else function.value(expression.result)
    if function.guard is not expression.guard and isinstance(expression.type, types.RecordType):
        copy = function.temporary(expression.type)  # a cleanup may change the original
        places.write(function, places.Place(copy, expression.type, False), value)
        value = copy
    _leave_scopes(function, outer)
    if declares:
        scopes.leave(function)
    function.guard, function.region = outer, around
    return value


@handles(STATEMENTS, tree.Define)
def _define(function: Function, definition: tree.Define) -> None:
    builder, symbol, guard = function.builder, definition.symbol, definition.guard
    type_ = symbol.type
    if definition.initializer is not None:
        places.initialize(function, symbol, definition.initializer)
    elif isinstance(type_, ArrayType) and type_.size_variable is not None and guard is not None:
        function.locate(symbol.at)
        mark = function.stack_marks[guard] = Symbol("mark", types.VOID_POINTER, symbol.at)
        saved = builder.effect(ops.StackSave, POINTER, ())
        places.write(function, places.variable(function, mark), saved)
        size = places.read(function, places.variable(function, type_.size_variable))
        align = max(symbol.align, function.abi.variable_alignment(type_))
        room = builder.effect(ops.Alloca, POINTER, (size,), align)
        places.write(
            function, places.variable(function, places.array_address(function, symbol)), room
        )
    elif type_.is_scalar and isinstance(home := places.home_of(function, symbol), Variable):
        builder.write(home, builder.undefined(home.mode))  # nothing is carried round a loop
    if guard is not None:
        function.guard = guard
        if guard in function.entries:
            unwinding.note(function, guard, places.address(function, tree.Name(symbol, symbol.at)))


def _stop_at_jump(function: Function) -> None:
    """The jump that is made next is a statement of the source."""
    graph = function.builder.graph
    if graph.homes is not None and function.builder.reachable:
        graph.stops.add(graph.next_id)


def _leave_scopes(function: Function, remaining: Guard | None, returning: bool = False) -> None:
    """Run the cleanups and free the arrays of the scopes that a jump leaves, innermost first."""
    guard = function.guard
    while guard is not None and guard is not remaining and function.builder.reachable:
        if guard.cleanup is not None:
            unwinding.note(function, guard, None)
            function.effect(guard.cleanup)
        if guard in function.stack_marks and not returning:
            mark = places.read(function, places.variable(function, function.stack_marks[guard]))
            function.builder.effect(ops.StackRestore, MEMORY, (mark,))
        guard = guard.outer


@handles(STATEMENTS, tree.If)
def _if(function: Function, first: tree.If) -> None:
    """An `else if` chain is one loop here, and all its branches meet in one block."""
    builder = function.builder
    function.locate(first.condition.at)
    done = builder.new_block()
    statement: Statement | None = first
    while isinstance(statement, tree.If):
        function.locate(statement.condition.at)
        then = builder.new_block()
        otherwise = done if statement.otherwise is None else builder.new_block()
        if builder.reachable:
            function.branch(statement.condition, then, otherwise)
        builder.resume(then)
        function.run(statement.then)
        builder.jump(done)
        if otherwise is not done:
            builder.resume(otherwise)
        statement = statement.otherwise
    if statement is not None:
        function.run(statement)
        builder.jump(done)
    builder.resume(done)


@handles(STATEMENTS, tree.Loop)
def _loop(function: Function, loop: tree.Loop) -> None:
    builder, test = function.builder, loop.condition
    function.locate(loop.at)
    head, done = builder.new_block(), builder.new_block()
    latch = head if loop.tests_first and loop.step is None else builder.new_block()
    # `do ... while (0)` is how macros make one statement of several. It needs no head.
    repeats = loop.tests_first or test is None or function.known(test) != 0
    if loop.tests_first and test is not None and function.known(test) is None:
        _stop_at_jump(function)  # so that a breakpoint on the line stops once, as with gcc
    if repeats:
        builder.jump(head)
        builder.enter(head)
    if loop.tests_first and test is not None and not function.known(test):
        body = builder.new_block()
        function.branch(test, body, done)
        builder.resume(body)

    function.breaks.append(Exit(done, function.guard))
    function.continues.append(Exit(latch, function.guard))
    function.run(loop.body)
    del function.breaks[-1], function.continues[-1]

    function.locate(loop.at)
    builder.jump(latch)
    if latch is not head and builder.resume(latch):
        if loop.step is not None:
            function.effect(loop.step)
        if test is None or loop.tests_first:
            builder.jump(head)
        else:
            function.branch(test, head, done)
    builder.seal(head)
    builder.resume(done)


@handles(STATEMENTS, tree.Break, tree.Continue)
def _break_or_continue(function: Function, jump: Statement) -> None:
    block, guard = (function.breaks if isinstance(jump, tree.Break) else function.continues)[-1]
    function.locate(jump.at)
    _leave_scopes(function, guard)
    _stop_at_jump(function)
    function.builder.jump(block)


@handles(STATEMENTS, tree.Return)
def _return(function: Function, statement: tree.Return) -> None:
    value = None if statement.result is None else function.value(statement.result)
    function.locate(statement.at)
    if function.way_back is not None:
        block, result = function.way_back
        if value is not None:
            places.write(function, places.Place(result, function.result, False), value)
        _leave_scopes(function, None)
        function.builder.jump(block)
        return
    results = calls.results(function, value)
    _leave_scopes(function, None, returning=True)
    _stop_at_jump(function)
    _leave(function, results)


def _leave(function: Function, results: list[Node]) -> None:
    """At -O0 every return goes by the closing brace, where a debugger stops with gcc too."""
    builder = function.builder
    if function.exit is None:
        builder.leave(results)
        return
    block, variables = function.exit
    for variable, result in zip(variables, results, strict=True):
        builder.write(variable, result)
    builder.jump(block)


# Labels.


def _label_block(function: Function, label: Label) -> Node:
    label = label.same_as or label
    if label not in function.label_blocks:
        function.label_blocks[label] = function.builder.new_block()
        # Its gotos, the fall into it, and the computed gotos' dispatch, which comes last of all.
        function.jumps_awaited[label] = label.gotos + 1 + bool(label.number)
    return function.label_blocks[label]


def _jump_to(function: Function, label: Label) -> Node:
    """Jump to a label, and seal its block once no other jump can come."""
    block = _label_block(function, label)
    function.builder.jump(block)
    function.jumps_awaited[label] -= 1
    if not function.jumps_awaited[label]:
        function.builder.seal(block)
    return block


@handles(STATEMENTS, Label)
def _label(function: Function, label: Label) -> None:
    if label.same_as is None:
        function.locate(label.at)
        function.builder.enter(_jump_to(function, label))
    function.guard = label.guard
    if label.number:
        unwinding.forget_left(function)


@handles(STATEMENTS, tree.Goto)
def _goto(function: Function, goto: tree.Goto) -> None:
    function.locate(goto.at)
    _leave_scopes(function, goto.label.guard)
    _label_block(function, goto.label)  # so that the jump is the next node
    _stop_at_jump(function)
    _jump_to(function, goto.label)


@handles(STATEMENTS, tree.Switch)
def _switch(function: Function, switch: tree.Switch) -> None:
    builder, known = function.builder, function.known(switch.selector)
    function.locate(switch.at)
    done = builder.new_block()
    default = done if switch.default is None else _label_block(function, switch.default)
    if known is not None:
        chosen = [label for low, high, label in switch.cases if low <= known <= high]
        builder.jump(_label_block(function, chosen[0]) if chosen else default)
    elif builder.reachable:
        selector = function.value(switch.selector)
        cases = []
        for low, high, label in switch.cases:
            function.locate(label.at)
            cases.append((low, high, _label_block(function, label)))
        function.locate(switch.at)
        scalars.switch(builder, selector, cases, default)
    function.breaks.append(Exit(done, function.guard))
    function.run(switch.body)
    function.breaks.pop()
    builder.jump(done)
    builder.resume(done)


@handles(STATEMENTS, tree.ComputedGoto)
def _computed_goto(function: Function, goto: tree.ComputedGoto) -> None:
    builder, target = function.builder, function.value(goto.target)
    function.locate(goto.at)
    if function.dispatch is None:
        function.dispatch = builder.new_block(), Variable(POINTER)
    block, selector = function.dispatch
    builder.write(selector, target)
    builder.jump(block)


def finish(function: Function, returns_zero: bool) -> None:
    """The end of the body, and the one Switch that all its computed gotos go through."""
    builder = function.builder
    function.locate(function.body.end)
    if builder.reachable:
        zero = builder.constant(function.mode(function.result), 0) if returns_zero else None
        _leave(function, calls.results(function, zero))
    if function.exit is not None and builder.resume(function.exit[0]):
        builder.leave([builder.read(variable) for variable in function.exit[1]])
    if function.dispatch is not None:
        block, selector = function.dispatch
        builder.location = block.location
        builder.resume(block)
        nowhere, labels = builder.new_block(), function.body.addressed_labels
        cases = [(label.number, label.number, _label_block(function, label)) for label in labels]
        builder.switch(builder.read(selector), cases, nowhere)
        builder.resume(nowhere)
        builder.unreachable()
