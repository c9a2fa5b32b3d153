"""Faults in value rules: small changes to a rule's guard or replacement, made as it is declared."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import NamedTuple

from graftcc.ir.operation import Shape
from graftcc.ir.terms import Term, as_term, make, width
from graftcc.rewrite import Rule


class Slip(NamedTuple):
    """In the rule's `part`, the first piece that `wrong` gives something for becomes that."""

    part: str
    wrong: Callable

    def plant(self, name):
        declare = Rule.__init__

        @wraps(declare)
        def declare_wrongly(*arguments, **keywords):
            call = inspect.signature(declare).bind(*arguments, **keywords)
            if call.arguments["name"] == name:
                changed = _edited(call.arguments[self.part], self.wrong)
                if changed is None:
                    raise SystemExit(f"the {self.part} of {name} has no place for its fault")
                call.arguments[self.part] = changed
            declare(*call.args, **call.kwargs)

        Rule.__init__ = declare_wrongly


def _edited(tree, wrong):
    if (changed := wrong(tree)) is not None:
        return changed
    pieces = tree.operands if isinstance(tree, Shape) else getattr(tree, "arguments", ())
    for at, piece in enumerate(pieces):
        if (changed := _edited(piece, wrong)) is not None:
            new = (*pieces[:at], changed, *pieces[at + 1 :])
            return tree._replace(operands=new) if isinstance(tree, Shape) else make(tree.kind, *new)
    for name, piece in getattr(tree, "attributes", {}).items():
        if (changed := _edited(piece, wrong)) is not None:
            return tree._replace(attributes={**tree.attributes, name: changed})
    return None


def _term(kind, change):
    """Changes a primitive of a formula, given its arguments."""
    return lambda t: change(*t.arguments) if isinstance(t, Term) and t.kind == kind else None


def _whole(change):
    """Changes the replacement's top operation, given its operands."""
    return Slip("replacement", lambda shape: shape._replace(operands=change(*shape.operands)))


def _widest_count(term):
    return as_term(32) if isinstance(term, Term) and repr(term) == repr(width) else None


_swapped = _whole(lambda a, b, *rest: (b, a, *rest))

SLIPS = {
    "cmp_self": Slip("replacement", _term("&", lambda a, b: make("choose", a == b, 1, 0))),
    "shift_by_zero": Slip("guard", _widest_count),
    # It forgets the second way to trap.
    "fold_div": Slip("guard", _term("or", lambda first, second: first)),
    "sub_sum_from_constant": Slip("replacement", _term("-", lambda a, b: b - a)),
    "float_magnitude_of_negation": Slip("replacement", lambda shape: shape.operands[0]),
    "shift_right_twice": Slip("guard", _term("<", lambda a, b: a <= b)),
    "shift_without_sign": Slip("guard", _term("<=", lambda zero, bits: zero - 2 <= bits)),
    "cmp_constant_right": _swapped,
    "sext_restores": Slip("guard", _term("-", lambda a, one: a)),
    "udiv_by_wide_product": Slip("guard", _term("<=", lambda error, bound: error <= 2 * bound)),
    # Selection.
    "normalize_cmp": _whole(lambda a, b, relation: (a, b, relation & 7)),
    "select_TargetSub": _swapped,
    "x86_load_scaled": Slip("replacement", _term("<<", lambda one, count: count)),
    "x86_store_offset": Slip(
        "replacement",
        lambda shape: shape._replace(attributes={**shape.attributes, "volatile": False}),
    ),
    "x86_fcmp_branch": _whole(lambda a, b, relation: (a, b, relation & 7)),
    "x86_min": _swapped,
    "x86_lea_scaled": Slip("replacement", _term("<<", lambda one, count: 2 * count)),
}
