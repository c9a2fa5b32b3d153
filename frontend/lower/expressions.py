"""Expressions as values, as effects and as branches.

A chain such as `a + b + c` leans left and can be very long in generated code, so chains are
walked by loops. Recursion follows only the nesting that the programmer wrote.
"""

from typing import TypeVar

from graftcc.frontend import tree, types
from graftcc.frontend.check.expressions import constants
from graftcc.frontend.lower import places, scalars
from graftcc.frontend.lower.function import BRANCHES, EFFECTS, VALUES, Function, handles
from graftcc.frontend.tree import Expression
from graftcc.frontend.types import PointerType, VoidType
from graftcc.ir import Node, ops
from graftcc.ir.builder import Variable
from graftcc.ir.modes import I32

Chained = TypeVar("Chained", bound=tree.Binary)


def _chain(last: Chained) -> list[Chained]:
    """The operators of one kind down the left side of a tree, in the order they are applied."""
    links = [last]
    while isinstance(left := links[-1].left, type(last)):
        links.append(left)
    return links[::-1]


@handles(VALUES, tree.Constant)
def _constant(function: Function, constant: Expression) -> Node:
    if constant.type.unsupported:
        function.locate(constant.at)
    value = 0 if constant.value is None else constant.value
    return scalars.constant(function, constant.type, value)


@handles(VALUES, tree.Name)
def _name(function: Function, name: tree.Name) -> Node:
    home = function.homes.get(name.symbol)
    if type(home) is Variable:
        return function.builder.read(home)
    return places.read(function, places.place(function, name))


@handles(VALUES, tree.Member, tree.Dereference, tree.StringLiteral, tree.CompoundLiteral)
def _object(function: Function, lvalue: Expression) -> Node:
    return places.read(function, places.place(function, lvalue))


@handles(EFFECTS, tree.Name)
def _discarded_name(function: Function, name: tree.Name) -> None:
    if name.type.qualifiers & types.VOLATILE:
        function.value(name)


@handles(VALUES, tree.AddressOf)
def _address_of(function: Function, expression: tree.AddressOf) -> Node:
    return places.address(function, expression.operand)


@handles(EFFECTS, tree.AddressOf)
def _discarded_address(function: Function, expression: tree.AddressOf) -> None:
    if type(expression.operand) not in (tree.Name, tree.StringLiteral):
        function.value(expression)


def _folded(function: Function, expression: Expression) -> Node | None:
    """A known value. The optimizer would find it too, but not through the calls that pairs need."""
    known = function.known(expression)
    return None if known is None else scalars.constant(function, expression.type, known)


@handles(VALUES, tree.Convert)
def _convert(function: Function, conversion: tree.Convert) -> Node:
    operand, type_ = conversion.operand, conversion.type
    if isinstance(type_, VoidType):
        function.effect(operand)
        return function.void
    folds = type(operand) is tree.Constant or operand.type.is_pair or type_.is_pair
    if folds and (known := _folded(function, conversion)):
        return known
    value = function.value(operand)
    if not type_.is_scalar:
        return value
    function.locate(conversion.at)
    return scalars.convert(function, value, operand.type, type_)


@handles(EFFECTS, tree.Convert)
def _discarded_conversion(function: Function, conversion: tree.Convert) -> None:
    if function.pins_floats:
        function.value(conversion)
    else:
        function.effect(conversion.operand)


@handles(VALUES, tree.Negate, tree.Complement, tree.LogicalNot)
def _unary(function: Function, expression: tree.Unary) -> Node:
    value = function.value(expression.operand)
    function.locate(expression.at)
    if isinstance(expression, tree.LogicalNot):
        return scalars.compare_with_zero(function, "==", expression.operand.type, value)
    symbol = "-" if isinstance(expression, tree.Negate) else "~"
    return scalars.unary(function, symbol, expression.type, value)


@handles(VALUES, tree.Arithmetic)
def _arithmetic(function: Function, last: tree.Arithmetic) -> Node:
    if last.type.is_pair and (known := _folded(function, last)):
        return known
    links = _chain(last) if type(last.left) is tree.Arithmetic else [last]
    if last.type.is_pair:
        links = [link for link in links if function.known(link) is None]
    value = function.value(links[0].left)
    for link in links:
        if link.right.value == 0 and isinstance(link.type, PointerType):
            continue
        right = function.value(link.right)
        function.locate(link.at)
        value = scalars.operate(function, link.operator, link.type, value, right)
    return value


@handles(VALUES, tree.Comparison)
def _comparison(function: Function, test: tree.Comparison) -> Node:
    if test.left.type.is_pair and (known := _folded(function, test)):
        return known
    left, right = function.value(test.left), function.value(test.right)
    function.locate(test.at)
    return scalars.compare(function, test.operator, test.left.type, left, right)


def _before_last_comma(function: Function, last: tree.Comma) -> Expression:
    """Evaluate all but the last operand of a run of commas, and give that one."""
    links = _chain(last)
    function.effect(links[0].left)
    for link in links[:-1]:
        function.effect(link.right)
    return last.right


@handles(VALUES, tree.Comma)
def _comma(function: Function, comma: tree.Comma) -> Node:
    return function.value(_before_last_comma(function, comma))


@handles(EFFECTS, tree.Comma)
def _discarded_comma(function: Function, comma: tree.Comma) -> None:
    function.effect(_before_last_comma(function, comma))


@handles(VALUES, tree.Unsupported)
def _unsupported(function: Function, expression: tree.Unsupported) -> Node:
    function.locate(expression.at)
    function.refuse(expression.construct)
    type_ = expression.type
    return scalars.constant(function, type_ if type_.is_scalar else types.VOID_POINTER, 0)


# Assignments.


@handles(EFFECTS, tree.Assignment)
def _assign(function: Function, assignment: tree.Assignment) -> tuple[places.Place, Node]:
    source = assignment.right
    value = function.value(source)
    target = places.place(function, assignment.left)
    function.locate(assignment.at)
    places.write(function, target, value, bool(source.type.qualifiers & types.VOLATILE))
    return target, value


def _stored(function: Function, target: places.Place, value: Node) -> Node:
    """The value that the target of an assignment then has. It is not read again."""
    if target.bit_field is not None:
        return places.narrowed(function, value, target.bit_field)
    return value if target.type.is_scalar else places.read(function, target)


@handles(VALUES, tree.Assignment)
def _assignment(function: Function, assignment: tree.Assignment) -> Node:
    return _stored(function, *_assign(function, assignment))


@handles(EFFECTS, tree.Update, tree.PostfixUpdate)
def _modify(function: Function, update: tree.Update) -> tuple[places.Place, Node, Node]:
    """The target is read after the right side has run, which may have written it (6.5.16.2)."""
    operand = function.value(update.right)
    target = places.place(function, update.left)
    old = places.read(function, target)
    function.locate(update.at)
    type_ = update.right.type
    if isinstance(update.type, types.ComplexType) and not type_.unsupported:
        type_ = types.complex_of(types.real_of(type_))
    new = scalars.convert(function, old, update.type, types.in_domain_of(update.type, type_))
    new = scalars.operate(function, update.operator, type_, new, operand)
    new = scalars.convert(function, new, type_, update.type)
    places.write(function, target, new)
    return target, old, new


@handles(VALUES, tree.Update, tree.PostfixUpdate)
def _update(function: Function, update: tree.Update) -> Node:
    target, old, new = _modify(function, update)
    return old if isinstance(update, tree.PostfixUpdate) else _stored(function, target, new)


# Expressions with control flow.


@handles(VALUES, tree.Logical)
def _logical(function: Function, logical: tree.Logical) -> Node:
    builder = function.builder
    if (known := function.known(logical)) is not None:
        return builder.constant(I32, known)
    function.locate(logical.at)
    result, undecided, done = Variable(I32), builder.new_block(), builder.new_block()
    builder.write(result, builder.constant(I32, logical.operator == "||"))
    if logical.operator == "&&":
        function.branch(logical.left, undecided, done)
    else:
        function.branch(logical.left, done, undecided)
    if builder.resume(undecided):
        right = logical.right
        value = function.value(right)
        if not isinstance(right, tree.Comparison | tree.Logical | tree.LogicalNot):
            value = scalars.compare_with_zero(function, "!=", right.type, value)
        builder.write(result, value)
        builder.jump(done)
    builder.resume(done)
    return builder.read(result)


@handles(EFFECTS, tree.Conditional)
def _choose(function: Function, last: Expression, result: places.Place | None = None) -> None:
    """Evaluate `a ? b : c ? d : ...`, all of whose sides meet in one block."""
    builder = function.builder
    function.locate(last.at)
    done = builder.new_block()

    def evaluate(side: Expression) -> None:
        if result is None:
            function.effect(side)
        else:
            places.write(function, result, function.value(side))
        builder.jump(done)

    while isinstance(last, tree.Conditional) and builder.reachable:
        then, otherwise = builder.new_block(), builder.new_block()
        function.branch(last.condition, then, otherwise)
        if builder.resume(then):
            evaluate(last.then)
        builder.resume(otherwise)
        last = last.otherwise
    if builder.reachable:
        evaluate(last)
    builder.resume(done)


@handles(VALUES, tree.Conditional)
def _conditional(function: Function, conditional: tree.Conditional) -> Node:
    type_, known = conditional.type, function.known(conditional.condition)
    if known is not None:
        return function.value(conditional.then if known else conditional.otherwise)
    if isinstance(type_, VoidType):
        _choose(function, conditional)
        return function.void
    function.locate(conditional.at)
    result = places.for_result(function, type_)
    _choose(function, conditional, result)
    return places.read(function, result)


@handles(BRANCHES, Expression)
def _branch_on_value(
    function: Function, test: Expression, if_true: Node, if_false: Node, expect: int
) -> None:
    value = function.value(test)
    function.locate(test.at)
    if value.mode is not I32:
        value = scalars.compare_with_zero(function, "!=", test.type, value)
    function.builder.branch(value, if_true, if_false, expect)


@handles(BRANCHES, tree.AddressOf)
def _branch_on_address(
    function: Function, test: tree.AddressOf, if_true: Node, if_false: Node, expect: int
) -> None:
    """`assert(!"unreachable")` does not come back."""
    if isinstance(test.operand, tree.StringLiteral):
        function.builder.jump(if_true)
    else:
        _branch_on_value(function, test, if_true, if_false, expect)


@handles(BRANCHES, tree.LogicalNot)
def _branch_on_not(
    function: Function, test: tree.LogicalNot, if_true: Node, if_false: Node, expect: int
) -> None:
    function.branch(test.operand, if_false, if_true, -expect)


@handles(BRANCHES, tree.Logical)
def _branch_on_logical(
    function: Function, test: tree.Logical, if_true: Node, if_false: Node, expect: int
) -> None:
    operands, first = [], test
    while isinstance(first.left, tree.Logical) and first.left.operator == test.operator:
        first = first.left
        operands.append(first.right)
    conjunction = test.operator == "&&"
    # A likely conjunction makes each operand likely. An unlikely one says nothing about each.
    each = expect if (expect > 0) == conjunction else 0
    for operand in (first.left, *reversed(operands)):
        undecided = function.builder.new_block()
        if conjunction:
            function.branch(operand, undecided, if_false, each)
        else:
            function.branch(operand, if_true, undecided, each)
        if not function.builder.resume(undecided):
            return
    function.branch(test.right, if_true, if_false, expect)


@handles(BRANCHES, tree.Comma)
def _branch_on_comma(
    function: Function, test: tree.Comma, if_true: Node, if_false: Node, expect: int
) -> None:
    function.branch(_before_last_comma(function, test), if_true, if_false, expect)


@handles(BRANCHES, tree.Convert)
def _branch_on_conversion(
    function: Function, test: tree.Convert, if_true: Node, if_false: Node, expect: int
) -> None:
    source, target = test.operand.type, test.type
    widens = source.is_integer and target.is_integer and source.size <= target.size
    if widens or target is types.BOOL:
        function.branch(test.operand, if_true, if_false, expect)
    else:
        _branch_on_value(function, test, if_true, if_false, expect)


@handles(BRANCHES, tree.Comparison)
def _branch_on_comparison(
    function: Function, test: tree.Comparison, if_true: Node, if_false: Node, expect: int
) -> None:
    """`(a && b) != 0`, as macros around `__builtin_expect` write it, needs no value."""
    negated = test.operator == "=="
    if (
        test.right.value == 0
        and (negated or test.operator == "!=")
        and isinstance(test.left, tree.Logical | tree.Comparison | tree.LogicalNot | tree.Builtin)
    ):
        if negated:
            function.branch(test.left, if_false, if_true, -expect)
        else:
            function.branch(test.left, if_true, if_false, expect)
        return
    holds = _comparison(function, test)
    # An expanded wrapper may guard the call of a function that nobody defines.
    is_plain = function.caller and not test.left.type.is_pair
    if is_plain and all(each.op is ops.Const for each in holds.operands):
        left, right = (each.attributes[0] for each in holds.operands)
        is_true = constants.compare(test.operator, left, right, test.left.type)
        function.builder.jump(if_true if is_true else if_false)
    else:
        function.builder.branch(holds, if_true, if_false, expect)


@handles(BRANCHES, tree.Builtin)
def _branch_on_builtin(
    function: Function, test: tree.Builtin, if_true: Node, if_false: Node, expect: int
) -> None:
    if test.name == "expect" and (expected := test.arguments[1].value) is not None:
        function.branch(test.arguments[0], if_true, if_false, 1 if expected else -1)
    else:
        _branch_on_value(function, test, if_true, if_false, expect)
