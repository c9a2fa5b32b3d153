"""Cleanups under -fexceptions, where an unwinder may pass through, as for `pthread_exit`.

The function keeps a volatile record with one entry for each of its cleanups: the variable's
address while the cleanup is due, and otherwise null. A handler gets the record and runs the rest.
"""

from graftcc import ir
from graftcc.frontend import tree, types
from graftcc.frontend.lower import places
from graftcc.frontend.lower.function import Function
from graftcc.frontend.tree import Guard, Statement, Symbol
from graftcc.ir import Node
from graftcc.ir.modes import POINTER

_ENTRY = types.VOID_POINTER


def prepare(function: Function) -> ir.Symbol:
    """Give a function its record, and give the handler."""
    cleanups, at = function.body.cleanups, function.body.start
    record = function.temporary(types.ArrayType(_ENTRY, len(cleanups)), "cleanups")
    record.attributes[0].buffer = None  # the program cannot overrun it
    parameter = Symbol("record", _ENTRY.pointer(), at)
    steps: list[Statement] = []
    for index, guard in enumerate(cleanups):
        call, distance = guard.cleanup, index * _ENTRY.size
        assert call is not None
        function.entries[guard] = record, distance
        moved = tree.Name(parameter, at), tree.Constant(types.LONG, at, distance)
        address = tree.Arithmetic(parameter.type, at, "+", *moved)
        entry = tree.Dereference(call.arguments[0].type, at, address)
        run = tree.Evaluate(tree.Call(call.signature, call.at, call.callee, [entry]))
        steps.append(tree.If(entry, run, None))
    # Of those that are due at one time, the one declared last is the innermost.
    handler = function.symbols.private_function("unwind", at, [parameter], steps[::-1])
    handler.used = True
    function.builder.graph.unwinding = handler, record.attributes[0]
    forget_left(function)
    return handler


def note(function: Function, guard: Guard, variable: Node | None) -> None:
    """Record that a cleanup is due for the variable at this address, or is so no longer."""
    if guard in function.entries:
        builder = function.builder
        entry = places.Place(builder.offset(*function.entries[guard]), _ENTRY, volatile=True)
        places.write(function, entry, variable or builder.constant(POINTER, 0))


def forget_left(function: Function) -> None:
    """`longjmp` and `goto *` leave scopes without running their cleanups."""
    due, guard = set(), function.guard
    while function.entries and guard is not None:
        due.add(guard)
        guard = guard.outer
    for each in function.entries:
        if each not in due:
            note(function, each, None)
