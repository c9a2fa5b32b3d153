"""Inline assembly without instructions, as operations that no optimizer may see through.

A value is hidden by passing it through a volatile temporary. All memory is hidden by calling an
empty function through a pointer that was hidden so.
"""

from graftcc.frontend import tree, types
from graftcc.frontend.lower import places
from graftcc.frontend.lower.function import STATEMENTS, Function, handles
from graftcc.frontend.types import Type
from graftcc.ir import Node, Signature


def _stored_unseen(function: Function, value: Node, type_: Type) -> places.Place:
    place = places.Place(function.temporary(type_, "operand"), type_, volatile=True)
    places.write(function, place, value)
    return place


def call_unseen(function: Function) -> None:
    address = function.builder.address(function.symbols.empty_function(function.at))
    callee = places.read(function, _stored_unseen(function, address, types.VOID_POINTER))
    function.builder.call(callee, [], Signature((), ()))


@handles(STATEMENTS, tree.Barrier)
def _barrier(function: Function, barrier: tree.Barrier) -> None:
    for expression in barrier.shown:
        if expression.type.size > 0:
            _stored_unseen(function, function.value(expression), expression.type)
        else:
            function.effect(expression)
    results = []
    for lvalue, source in barrier.transfers:
        target = places.place(function, lvalue)
        value = places.read(function, target) if source is None else function.value(source)
        results.append((target, _stored_unseen(function, value, lvalue.type)))
    function.locate(barrier.at)
    if barrier.touches_memory:
        call_unseen(function)
    for target, stored in results:
        places.write(function, target, places.read(function, stored))
