"""Statements (C11 6.8), with GNU C's case ranges, label values and statement expressions."""

from itertools import pairwise

from graftcc.frontend import tree, types
from graftcc.frontend.check.context import Context, Function
from graftcc.frontend.check.declarations.entities import Declaration
from graftcc.frontend.check.expressions import constants, conversions
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.parse.lexer import Token
from graftcc.frontend.tree import Block, Expression, Guard, Label, Statement, Switch, Symbol
from graftcc.frontend.types import IntegerType, PointerType, VoidType


def _function(context: Context, at: int) -> Function:
    if context.function is None:
        raise SourceError(at, "this is allowed only inside a function")
    return context.function


def evaluate(context: Context, expression: Expression | None = None) -> Statement:
    return Statement() if expression is None else tree.Evaluate(conversions.decayed(expression))


def hint(context: Context, attribute: Token) -> Statement:
    """An attribute such as `cold` after a label."""
    return Statement()


def declaration_item(context: Context, declaration: Declaration | None) -> Statement:
    return tree.Declarations(declaration.statements if declaration else [], scoped=False)


def add_item(context: Context, items: list[Statement], item: Statement) -> list[Statement]:
    if isinstance(item, tree.Declarations):
        _forbid_trailing_label(context, items, "a declaration")
    elif (
        isinstance(item, Label)
        and items
        and isinstance(previous := items[-1], Label)
        and {item.name, previous.name} <= {"case", "default"}
    ):
        item.same_as = previous.same_as or previous
    items.append(item)
    return items


def check_last_item(context: Context, items: list[Statement]) -> None:
    _forbid_trailing_label(context, items, "'}'")


def _forbid_trailing_label(context: Context, items: list[Statement], following: str) -> None:
    if items and isinstance(items[-1], Label) and context.dialect.year < 2023:
        problem = f"a label needs a statement, not {following}, after it; add a ';'"
        context.outdated(items[-1].at, problem)


def block(context: Context, brace: Token, region: tree.Region, items: list[Statement]) -> Block:
    context.close_scope()
    context.region = region.outer
    check_last_item(context, items)
    result = Block(items)
    result.at, result.region = brace.lexpos, region
    return result


def open_statement_expression(context: Context, parenthesis: Token) -> Guard:
    if context.function is None:
        context.error(parenthesis.lexpos, "a statement expression is allowed only in a function")
        context.stop_if_failed()  # statements cannot be checked without a function
    context.guard = Guard(context.guard, "a statement expression")
    return context.guard


def statement_expression(context: Context, guard: Guard, body: Block) -> Expression:
    context.guard = guard.outer
    last = body.statements[-1] if body.statements else None
    if not isinstance(last, tree.Evaluate):
        return tree.StatementExpression(types.VOID, body, guard, None)
    body.statements.pop()
    if body.region is not None and not last.expression.type.is_scalar:
        body.region.outlived = True
    return tree.StatementExpression(last.expression.type.bare, body, guard, last.expression)


# Selection and iteration. Each statement is a scope, which the grammar has opened.


def condition(context: Context, expression: Expression) -> Expression:
    return conversions.scalar(expression, "the condition")


def stand_in_condition(context: Context) -> Expression:
    return tree.Constant(types.LONG, 0, 0)


def if_(
    context: Context, _: None, test: Expression, then: Statement, otherwise: Statement | None = None
) -> Statement:
    context.close_scope()
    return tree.If(test, then, otherwise)


def open_loop(context: Context) -> Function:
    assert context.function is not None
    context.function.loop_depth += 1
    return context.function


def close_loop(context: Context, function: Function, body: Statement) -> Statement:
    function.loop_depth -= 1
    return body


def while_(
    context: Context, keyword: Token, _: None, test: Expression, body: Statement
) -> Statement:
    context.close_scope()
    return tree.Loop(keyword.lexpos, test, None, body, tests_first=True)


def do(context: Context, keyword: Token, _: None, body: Statement, test: Expression) -> Statement:
    context.close_scope()
    return tree.Loop(keyword.lexpos, test, None, body, tests_first=False)


def for_declaration(context: Context, declaration: Declaration | None) -> Statement:
    scope = context.scopes[-1]
    for name in scope.names:
        entity = context.names[name]
        if not isinstance(entity, Symbol) or entity.static:
            context.error(entity.at, f"a 'for' loop can declare only local variables, not '{name}'")
    return declaration_item(context, declaration)


def for_(
    context: Context,
    head: tuple[Token, None, Statement, Expression | None, Expression | None],
    body: Statement,
) -> Statement:
    keyword, _, first, test, step = head
    context.close_scope()
    step = step and conversions.decayed(step)
    return Block([first, tree.Loop(keyword.lexpos, test, step, body, tests_first=True)])


def selector(context: Context, expression: Expression) -> Expression:
    if not expression.type.is_integer:
        raise SourceError(expression.at, f"cannot switch on a value of type '{expression.type}'")
    return conversions.promoted(expression)


def open_switch(context: Context, keyword: Token, _: None, value: Expression) -> Switch:
    switch = Switch(keyword.lexpos, value, context.guard)
    _function(context, switch.at).switches.append(switch)
    return switch


def close_switch(context: Context, switch: Switch, body: Statement) -> Statement:
    context.close_scope()
    function = _function(context, switch.at)
    function.switches.pop()
    switch.body = body
    # Its own cases can be entered only from here, but a named label in it from anywhere.
    switch.has_label = function.latest_label > switch.at
    switch.cases.sort(key=lambda case: case[0])
    for (_, high, one), (low, _, other) in pairwise(switch.cases):
        if low <= high:
            context.error(max(one.at, other.at), f"duplicate case {low}", min(one.at, other.at))
    return switch


def _switch_label(context: Context, keyword: Token) -> tuple[Switch, Label]:
    switches = _function(context, keyword.lexpos).switches
    if not switches:
        raise SourceError(keyword.lexpos, f"'{keyword.type}' is not inside a 'switch'")
    _check_entry(context, switches[-1].guard, context.guard, keyword.lexpos)
    label = Label(keyword.type, keyword.lexpos)
    label.guard = context.guard
    return switches[-1], label


def case(
    context: Context, keyword: Token, first: Expression, last: Expression | None = None
) -> Statement:
    switch, label = _switch_label(context, keyword)
    type_ = switch.selector.type
    assert isinstance(type_, IntegerType)
    low = high = type_.wrap(constants.integer(first, "the case label"))
    if last is not None:
        high = type_.wrap(constants.integer(last, "the case label"))
    if low <= high:
        switch.cases.append((low, high, label))
    else:
        context.warning(keyword.lexpos, "this case range is empty")
    return label


def default(context: Context, keyword: Token) -> Statement:
    switch, label = _switch_label(context, keyword)
    if switch.default is not None:
        raise SourceError(label.at, "a second 'default' in one 'switch'", switch.default.at)
    switch.default = label
    return label


# Labels and jumps.


def _label(context: Context, name: Token) -> Label:
    function = _function(context, name.lexpos)
    if name.value not in function.labels:
        function.labels[name.value] = Label(name.value, name.lexpos)
        function.all_labels.append(function.labels[name.value])
    return function.labels[name.value]


def named_label(context: Context, name: Token) -> Statement:
    label = _label(context, name)
    if label.defined:
        raise SourceError(name.lexpos, f"duplicate label '{name.value}'", label.at)
    label.defined, label.at, label.guard = True, name.lexpos, context.guard
    _function(context, label.at).latest_label = label.at
    return label


def labeled(context: Context, label: Statement, statement: Statement) -> Statement:
    return Block([label, statement], scoped=False)


def local_labels(context: Context, names: list[Token]) -> Statement:
    """`__label__`: in this block the names mean new labels."""
    labels = _function(context, names[0].lexpos).labels
    for name in names:
        context.scopes[-1].labels += ((name.value, labels.pop(name.value, None)),)
    return Statement()


def goto(context: Context, keyword: Token, name: Token) -> Statement:
    jump = tree.Goto(keyword.lexpos, _label(context, name), context.guard)
    jump.label.gotos += 1
    _function(context, jump.at).gotos.append(jump)
    return jump


def label_address(context: Context, token: Token, name: Token) -> Expression:
    """A label's "address" is its number among the function's labels that have one."""
    label, addressed = _label(context, name), _function(context, token.lexpos).addressed_labels
    if not label.number:
        addressed.append(label)
        label.number = len(addressed)
    return tree.Constant(types.VOID_POINTER, token.lexpos, label.number)


def computed_goto(context: Context, keyword: Token, target: Expression) -> Statement:
    target = conversions.decayed(target)
    if not isinstance(target.type, PointerType):
        raise SourceError(target.at, f"'goto *' needs a pointer, not '{target.type}'")
    return tree.ComputedGoto(keyword.lexpos, target)


def check_jumps(context: Context, function: Function) -> None:
    for label in function.all_labels:
        if not label.defined:
            context.error(label.at, f"label '{label.name}' is not defined")
    for jump in function.gotos:
        _check_entry(context, jump.guard, jump.label.guard, jump.at)


def _check_entry(context: Context, source: Guard | None, target: Guard | None, at: int) -> None:
    while source is not None and source is not target:
        source = source.outer
    if target is not None and source is not target:
        context.error(at, f"jump into {target.region}")


def continue_(context: Context, keyword: Token) -> Statement:
    if not _function(context, keyword.lexpos).loop_depth:
        raise SourceError(keyword.lexpos, "'continue' is not inside a loop")
    return tree.Continue(keyword.lexpos)


def break_(context: Context, keyword: Token) -> Statement:
    function = _function(context, keyword.lexpos)
    if not function.loop_depth and not function.switches:
        raise SourceError(keyword.lexpos, "'break' is not inside a loop or a 'switch'")
    return tree.Break(keyword.lexpos)


def return_(context: Context, keyword: Token, value: Expression | None) -> Statement:
    at = keyword.lexpos
    result = _function(context, at).result
    if value is None:
        if not isinstance(result, VoidType):
            context.outdated(at, f"'return' needs a value of type '{result}'", "return-mismatch")
        return tree.Return(at, None)
    if not isinstance(result, VoidType):
        return tree.Return(at, conversions.assigned(context, value, result, "'return'"))
    problem = "'return' has a value in a function that returns 'void'"
    if isinstance(value.type, VoidType):
        context.extension(at, problem)
    else:
        context.outdated(at, problem, "return-mismatch")
    return Block([evaluate(context, value), tree.Return(at, None)], scoped=False)
