"""`__builtin_object_size`, and its dynamic form, for pointers that have passed through variables.

A variable points to no more room than the largest of all the values that it is ever given. That
needs no flow analysis, and gives the same answer at every level of optimization.
"""

from functools import partial, reduce
from math import prod

from graftcc.frontend import tree, types
from graftcc.frontend.check import library
from graftcc.frontend.check.expressions import extents
from graftcc.frontend.check.expressions.extents import UNKNOWN, Room
from graftcc.frontend.lower import places
from graftcc.frontend.lower.function import VALUES, Function, handles
from graftcc.frontend.tree import Expression, PointerValue, Symbol
from graftcc.ir import Node, ops, relations
from graftcc.ir.builder import Variable
from graftcc.ir.modes import I64


@handles(VALUES, tree.ObjectSize)
def _object_size(function: Function, question: tree.ObjectSize) -> Node:
    builder, pointer, room = function.builder, question.pointer, _room(function, question.pointer)
    known = builder.constant(I64, room.answer(question.kind))
    measures = question.dynamic and question.kind < 2 and not room.exact and _is_inert(pointer)
    bounds = _bounds(function, pointer) if measures else None
    if bounds is None:
        return known

    def least(one: Node, other: Node) -> Node:
        is_less = builder.test(relations.BELOW, one, other)
        return builder.node(ops.Select, I64, [is_less, one, other])

    start, size = bounds
    passed = builder.node(ops.Sub, I64, [function.value(pointer), start])
    return least(builder.node(ops.Sub, I64, [size, least(passed, size)]), known)


def _room(function: Function, pointer: Expression) -> Room:
    return extents.room(pointer, partial(_look_up, function))


def _look_up(function: Function, pointer: Expression) -> Room:
    if factors := _factors(function, pointer):
        sizes = [int(each.value) for each in factors if each.value is not None]
        return extents.of_size(prod(sizes)) if len(sizes) == len(factors) else UNKNOWN
    if not isinstance(pointer, tree.Name):
        return UNKNOWN
    symbol, rooms = pointer.symbol, function.symbols.rooms
    values = _values(function, symbol)
    if function.caller and symbol in function.arguments and len(values) == 1:
        return _room(function.caller, function.arguments[symbol])
    if symbol not in rooms:
        rooms[symbol] = UNKNOWN  # for a value that comes round to the variable again
        while function.caller:  # what is kept must hold for every call
            function = function.caller
        given = [each for value in values for each in _given(function, value)]
        found = [UNKNOWN if each is None else _room(function, each) for each in given]
        rooms[symbol] = reduce(Room.either, found or [UNKNOWN])
    return rooms[symbol]


def _values(function: Function, variable: Symbol) -> list[PointerValue]:
    is_open = variable.static or variable.address_taken or variable.type.qualifiers & types.VOLATILE
    return [] if is_open else function.symbols.context.pointer_values[variable]


def _given(function: Function, value: PointerValue) -> list[Expression | None]:
    """For a parameter, the arguments of all calls, if no call can be out of sight."""
    if not isinstance(value, tree.Passed):
        return [value]
    callee, position = value
    calls = function.symbols.context.static_calls[callee]
    is_named = "used" in callee.flags or function.symbols.has_other_names(callee)
    if callee.linkage != "internal" or is_named or len(calls) != callee.mentions:
        return [None]
    return [call.arguments[position] if position < len(call.arguments) else None for call in calls]


def _factors(function: Function, pointer: Expression) -> list[Expression]:
    """If this allocates memory, the arguments whose product is its size."""
    if isinstance(pointer, tree.Builtin) and pointer.name == "alloca":
        return pointer.arguments
    if isinstance(pointer, tree.Call) and pointer.signature.prototyped and pointer.function:
        name = function.symbols.of(pointer.function).library or ""
        return [pointer.arguments[position] for position in library.ALLOCATORS.get(name, ())]
    return []


def note_allocation(function: Function, call: tree.Call | tree.Builtin, values: list[Node]) -> None:
    """Keep the size of what a call allocates, in case it is asked for."""
    if function.symbols.context.asks_dynamic_sizes and (factors := _factors(function, call)):
        builder = function.builder
        size, *others = [values[call.arguments.index(factor)] for factor in factors]
        for other in others:
            size = builder.node(ops.Mul, I64, [size, other])
        builder.write(function.allocations.setdefault(call, Variable(I64)), size)


def _bounds(function: Function, pointer: Expression) -> tuple[Node, Node] | None:
    """The start and the size of the object that a pointer points into, as the program runs."""
    builder = function.builder
    while isinstance(pointer.type, types.PointerType):
        if isinstance(pointer, tree.Convert):
            pointer = pointer.operand
        elif isinstance(pointer, tree.Arithmetic):
            pointer = pointer.left
        elif isinstance(pointer, tree.AddressOf):
            whole = tree.outermost(pointer.operand)
            if type(whole) is tree.Name:
                return _bounds_of_variable(function, whole)
            if not isinstance(whole, tree.Dereference):
                return None
            pointer = whole.operand
        else:
            break
    values = _values(function, pointer.symbol) if isinstance(pointer, tree.Name) else []
    if not isinstance(pointer, tree.Name) or len(values) != 1 or function.body.calls_setjmp:
        return None
    if function.caller and pointer.symbol in function.arguments:
        return _bounds(function.caller, function.arguments[pointer.symbol])
    source = values[0].operand if isinstance(values[0], tree.Convert) else values[0]
    size = function.allocations.get(source) if isinstance(source, Expression) else None
    return None if size is None else (function.value(pointer), builder.read(size))


def _bounds_of_variable(function: Function, name: tree.Name) -> tuple[Node, Node] | None:
    if isinstance(name.type, types.ArrayType) and name.type.size_variable is not None:
        size = places.read(function, places.variable(function, name.type.size_variable))
    elif (room := extents.of_object(name.symbol)).exact:
        size = function.builder.constant(I64, room.whole)
    else:
        return None
    return places.address(function, name), size


def _is_inert(expression: Expression) -> bool:
    """Whether to evaluate it once more can do no harm."""
    if isinstance(expression, tree.AddressOf):
        whole = tree.outermost(expression.operand)
        return _is_inert(whole.operand if isinstance(whole, tree.Dereference) else whole)
    if isinstance(expression, tree.Convert):
        return _is_inert(expression.operand)
    if isinstance(expression, tree.Arithmetic) and expression.operator not in "/%":
        return _is_inert(expression.left) and _is_inert(expression.right)
    is_variable = type(expression) is tree.Name and not expression.type.qualifiers & types.VOLATILE
    return is_variable or expression.value is not None
