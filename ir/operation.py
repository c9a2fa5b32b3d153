"""What the declaration of an operation says. The operations themselves are in `ops`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from graftcc.ir.modes import MEMORY, Mode, Sort
from graftcc.ir.terms import Term, choose, result_width, wrap

#: How a node is tied to its place in the program.
#:
#: - `block`: a basic block.
#: - `jump`: ends its block; blocks name it as their predecessor.
#: - `effect`: takes memory as operand 0 and *is* the next memory, besides any value it has.
#: - `pure`: a function of its operands, computed when first needed.
#: - `leaf`: the same value throughout a call; lives in the start block.
#: - `pinned`: means something only where it stands, as a Phi does.
Kind: TypeAlias = Literal["block", "jump", "effect", "pure", "leaf", "pinned"]

#: Every operation by name, target operations included once they are declared.
OPERATIONS: dict[str, Op] = {}


class Op:
    """An operation: its operands, its attributes and its meaning.

    The terms speak of operands and attributes by their names, and of `width` and `result_width`.
    In them a symbol or a stack slot stands for its address. They hold on every machine.

    - `meaning`: the value, wrapped to an integer mode; for a jump, whether it takes `TRUE_EXIT`.
    - `traps`: when computing it may stop the program, or else give any value.
    - `unspecified`: when the machine chooses the value: any integer, or any quiet NaN.
    - `requires`: what the widths must satisfy for the node to be well formed.
    - `address`: where it reads memory (the value there is called `loaded`) or writes `stored`.
    - `rest`: the mode of any further operands.
    - `selected_from`: for a target operation, the operation that it is a form of.
    - `listed`: False if it is only ever the root of a rule, and stays in no graph.
    """

    def __init__(
        self,
        name: str,
        kind: Kind,
        result: Mode | Sort,
        operands: Mapping[str, Mode | Sort] | None = None,
        attributes: tuple[str, ...] = (),
        *,
        meaning: Term | None = None,
        traps: Term | None = None,
        unspecified: Term | None = None,
        requires: Term | None = None,
        address: Term | None = None,
        stored: Term | None = None,
        rest: Mode | Sort | None = None,
        associative: bool = False,
        commutative: bool = False,
        selected_from: Op | None = None,
        listed: bool = True,
    ) -> None:
        self.name = name
        self.kind = kind
        self.result = result
        self.operands = dict(operands or {})
        self.attributes = attributes
        self.meaning = meaning
        self.traps = traps
        self.unspecified = unspecified
        self.requires = requires
        self.address = address
        self.stored = stored
        self.rest = rest
        self.associative = associative
        self.commutative = commutative
        self.selected_from = selected_from

        self.is_block = kind == "block"
        self.is_jump = kind == "jump"
        self.is_effect = kind == "effect"
        self.is_pure = kind == "pure"
        self.is_leaf = kind == "leaf"
        sorts = list(self.operands.values())
        self.takes_memory = bool(sorts) and sorts[0] is MEMORY
        #: The operand whose mode gives `width`, or None where the node's own mode does.
        self.width_operand = next((i for i, s in enumerate(sorts) if isinstance(s, Sort)), None)
        if listed:
            OPERATIONS[name] = self

    def value(self, mode: Mode, choice: Term | None = None) -> Term:
        """The value of a node of this operation and mode: its meaning, wrapped.

        `choice` is what some machine gives where that is unspecified.
        """
        value = self.meaning
        assert value is not None, f"{self.name} has no value of its own"
        if choice is not None and self.unspecified is not None:
            value = choose(self.unspecified, choice, value)
        return wrap(value, result_width) if mode.is_integer else value

    def __call__(self, *operands: Any, mode: Any = None, **attributes: Any) -> Shape:
        return Shape(self, operands, attributes, mode)

    def __repr__(self) -> str:
        return self.name


class Shape(NamedTuple):
    """An operation applied to other things, as in `Add(x, 0)`: what rules are written with."""

    op: Op
    operands: tuple[Any, ...]
    attributes: dict[str, Any]
    mode: Any

    def __repr__(self) -> str:
        named = {**self.attributes, **({} if self.mode is None else {"mode": self.mode})}
        parts = [*map(repr, self.operands), *(f"{key}={value!r}" for key, value in named.items())]
        return f"{self.op.name}({', '.join(parts)})"
