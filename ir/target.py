"""What shared code may ask about the machine that a module is compiled for.

Every target is little-endian, has pointers of 64 bits and makes ELF files. What cannot be said as
data stands in a module of the machine's name in the layer that needs it; `Target.module_in` finds
that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, Final, NamedTuple

from graftcc.ir.entities import ByValue, Signature
from graftcc.ir.modes import Mode
from graftcc.ir.operation import Op
from graftcc.ir.terms import Term

#: The banks in which a value can travel. The first two also index `Registers`.
INTEGERS: Final = 0
FLOATS: Final = 1
STACK: Final = 2
#: The upper half of a long float. Its index is that of the register of the lower half.
UPPER: Final = 3

#: On the stack, an argument takes a whole number of words.
WORD: Final = 8


def round_up(size: int, alignment: int) -> int:
    return size + -size % alignment


class Registers(NamedTuple):
    """The names of some registers, in the order in which they are given out."""

    integers: tuple[str, ...]
    floats: tuple[str, ...]


class Passing(NamedTuple):
    """Where a list of arguments or results travels."""

    #: For each: its bank, and its register's index there or its offset in bytes on the stack.
    places: list[tuple[int, int]]
    #: For each: its register's name, or None if it is on the stack.
    registers: list[str | None]
    integer_registers: int
    float_registers: int
    stack_size: int
    stack_alignment: int

    @property
    def halves(self) -> list[tuple[str, str]]:
        """For each long float, the registers that hold its lower and its upper half."""
        names = [name or "" for name in self.registers]
        return [
            (names[i - 1], names[i]) for i, (bank, _) in enumerate(self.places) if bank == UPPER
        ]


class Convention(NamedTuple):
    """How scalars and `ByValue` copies travel between functions.

    An ABI's rules about C's types are the front end's, which says them in these terms: it splits a
    struct into scalars, passes a float's bits as an integer, a copy's address in place of the
    copy, or an undefined argument to skip a register.
    """

    arguments: Registers
    results: Registers
    callee_saved: tuple[str, ...]
    stack_alignment: int
    #: The register for a signature's `result_address`, if that is not simply the first argument's.
    #: In `Passing.places` it has the index after the last of `arguments`.
    result_address: str | None = None
    #: No value of ours is wider than a word. So the upper half of a float that travels in one
    #: register has a register of its own until the transfer, listed here by the lower half's.
    upper_arguments: Registers = Registers((), ())
    upper_results: Registers = Registers((), ())

    def place(
        self,
        kinds: Sequence[Mode | ByValue],
        registers: Registers,
        uppers: Sequence[int],
        upper_registers: Registers,
    ) -> Passing:
        """Each scalar takes the next register of its bank. The rest go on the stack, in order."""
        places: list[tuple[int, int]] = []
        taken, alignment = [0, 0, 0], self.stack_alignment
        names: list[str | None] = []
        for kind in kinds:
            if len(places) in uppers:
                bank, index = places[-1]
                names.append(upper_registers[bank][index])
                places.append((UPPER, index))
                continue
            bank, size = STACK, WORD
            if isinstance(kind, ByValue):
                alignment = max(alignment, kind.alignment)
                taken[STACK] = round_up(taken[STACK], kind.alignment)
                size = round_up(kind.size, WORD)
            elif taken[own := FLOATS if kind.is_float else INTEGERS] < len(registers[own]):
                bank, size = own, 1
            places.append((bank, taken[bank]))
            names.append(None if bank == STACK else registers[bank][taken[bank]])
            taken[bank] += size
        return Passing(places, names, taken[INTEGERS], taken[FLOATS], taken[STACK], alignment)


class Target(NamedTuple):
    #: Also the name of the machine's own module in each layer that has one.
    architecture: str
    triple: str
    char_is_signed: bool
    convention: Convention
    #: Whether one instruction chooses between any two floats. If not, only the lesser and the
    #: greater of two are had without a branch.
    selects_floats: bool
    #: What the machine gives where an operation's value is `unspecified`. None leaves a new NaN
    #: to the host's own arithmetic.
    choice: Callable[[Op], Term | None]
    #: The extensions of the instruction set that code may use beyond the baseline.
    features: frozenset[str] = frozenset()
    #: Whether one instruction chooses between two integers. If not, each choice is a branch.
    selects_integers: bool = True

    def arguments(self, signature: Signature) -> Passing:
        convention, registers = self.convention, self.convention.arguments
        first = int(bool(signature.result_address and convention.result_address))
        uppers = [position - first for position in signature.upper_parameters]
        rest = convention.place(
            signature.parameters[first:], registers, uppers, convention.upper_arguments
        )
        if not first:
            return rest
        return rest._replace(
            places=[(INTEGERS, len(registers.integers)), *rest.places],
            registers=[convention.result_address, *rest.registers],
        )

    def results(self, signature: Signature) -> Passing:
        convention, uppers = self.convention, signature.upper_results
        return convention.place(
            signature.results, convention.results, uppers, convention.upper_results
        )

    def module_in(self, package: str) -> Any:
        """This machine's own module in a package, such as `graftcc.isel`."""
        return import_module(f"{package}.{self.architecture}")
