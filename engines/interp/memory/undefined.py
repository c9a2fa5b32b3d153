"""Values that the program never gave: objects that object to being computed with.

They travel through variables, Phis, calls and returns like any number, so code that has none pays
nothing for the check.
"""

from __future__ import annotations

from typing import NoReturn

from graftcc.engines.interp.faults import UndefinedBehaviour


class Undefined:
    """The value of an Undef node. Any operation on it is a fault."""

    message = "use of an uninitialized variable, or of a result that was never returned"

    def refuse(self, *_: object) -> NoReturn:
        raise UndefinedBehaviour(self.message)

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = refuse
    __bool__ = __index__ = __int__ = __float__ = __abs__ = __neg__ = __invert__ = refuse
    __mul__ = __rmul__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = refuse
    __truediv__ = __rtruediv__ = __rsub__ = __radd__ = __rlshift__ = __rrshift__ = refuse
    bit_length = bit_count = refuse

    def _move_bits(self, other: object) -> object:
        self.refuse()

    def __or__(self, other: object) -> object:
        self.refuse()

    __ror__ = __or__
    __and__ = __rand__ = __xor__ = __rxor__ = __lshift__ = __rshift__ = _move_bits
    __add__ = __sub__ = _move_bits


class Unwritten(Undefined):
    """What a load gives from bytes of a local variable that nothing has written.

    Valid programs do load such bytes: to set a bit-field, or to pass a struct in registers. So this
    value survives masking, shifting and a change of width (which adds and subtracts), and gives way
    to whatever is or-ed into it.
    """

    def __init__(self, variable: str) -> None:
        self.message = f"use of an uninitialized value from {variable}"

    def _move_bits(self, other: object) -> object:
        return self

    def __or__(self, other: object) -> object:
        return other

    __ror__ = __or__
    __and__ = __rand__ = __xor__ = __rxor__ = __lshift__ = __rshift__ = _move_bits
    __add__ = __sub__ = _move_bits
