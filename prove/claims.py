"""What a replacement has to keep: all that a program can observe of the pattern."""

from __future__ import annotations

from collections.abc import Iterator

from graftcc.ir import ops
from graftcc.ir.modes import I64, Mode
from graftcc.ir.terms import Term, as_term, is_nan, make, wrap
from graftcc.prove.obligations import TRUE, Claim, Match, Modes, Obligation
from graftcc.rewrite.cases import Case, Part

#: Attributes that no term mentions, and that change what a node does all the same.
_CARRIED = ("volatile",)


def obligation_for(case: Case, modes: Modes) -> Obligation:
    """That the replacement does what the pattern did."""
    old, new = case.pattern, case.replacement
    assert new is not None
    match = Match(case, modes)
    claims = match.obligation.claims
    trapped, traps = match.traps(old), match.traps(new)
    certain = match.traps(old, for_certain=True)
    claims.append(Claim("the replacement traps, and the pattern does not", trapped, TRUE, traps))
    claims.append(
        Claim("the pattern must trap, and the replacement does not", TRUE, traps, certain)
    )
    for part in new.walk():
        for attribute in part.attributes if part.op is not ops.Const else ():
            complaint = f"the replacement's {part.op.name} gets a {attribute} that cannot be"
            claims.append(Claim(complaint, TRUE, match.is_valid(part, attribute)))
    if old.op.is_effect or old.op.is_jump:
        claims.extend(
            claim._replace(when=claim.when & ~trapped) for claim in _same_action(match, old, new)
        )
    else:
        complaint = "the pattern gives {before}, but the replacement gives {after}"
        before, after, when = match.value(old), match.value(new), ~trapped
        if _makes_nans(old) and _makes_nans(new, or_negates=True):
            when &= ~(is_nan(before) & is_nan(after))
        claims.append(Claim(complaint, before, after, when, match.mode(old)))
    claims[:] = [each for each in claims if each.when.value is not False]
    return match.obligation


def _makes_nans(part: Part, or_negates: bool = False) -> bool:
    """Whether a NaN out of it is of the machine's choice, so that another such will do for it.

    That holds only of a pattern's root: a program can look at the NaN of a node further in.
    """
    part = part.origin
    while or_negates and part.op is ops.FNeg:
        part = part.operands[0].origin
    return part.op.unspecified is not None and part.mode.has_floats


def _is_so(complaint: str, holds: bool) -> Claim:
    return Claim(complaint, TRUE, as_term(holds))


def _same_action(match: Match, old: Part, new: Part) -> Iterator[Claim]:
    """The claims about an effect or a jump."""
    if old.op.takes_memory:
        memories = [part.operands[0].origin for part in (old, new) if part.op.takes_memory]
        kept = len(memories) == 2 and memories[0] is memories[1]
        yield _is_so("the replacement does not take the pattern's memory", kept)
    shapes = [
        [term is None for term in (op.meaning, op.address, op.stored)] for op in (old.op, new.op)
    ]
    if shapes[0] != shapes[1]:
        yield _is_so(f"a {new.op.name} does not do what a {old.op.name} does", False)
        return
    if all(shapes[0]):
        yield from _same_but_in_name(match, old, new)
        return
    for attribute in _CARRIED:
        before, after = (
            match.attribute(part, attribute) if attribute in part.op.attributes else as_term(0)
            for part in (old, new)
        )
        # Adding 0 shows True and False as numbers, as the inputs are.
        yield Claim(f"{attribute} is {{before}}, but becomes {{after}}", before + 0, after + 0)
    if old.op.address is not None and new.op.address is not None:
        # The contest's graphs have addresses of 32 bits.
        mode = _mode_read(match, old, old.op.address, I64)
        size, new_size = mode.bits, _mode_read(match, new, new.op.address, mode).bits
        yield _is_so(f"an address of {size} bits becomes one of {new_size}", size == new_size)
        before = wrap(match.term(old, old.op.address), size)
        after = wrap(match.term(new, new.op.address), size)
        yield Claim("the address is {before}, but becomes {after}", before, after)
    if old.op.stored is not None:
        (before, size), (after, new_size) = (_stored(match, part) for part in (old, new))
        yield _is_so(f"a store of {size} bits becomes one of {new_size}", size == new_size)
        yield Claim("the stored value is {before}, but becomes {after}", before, after)
    if old.op.meaning is not None:
        what = "whether the branch is taken" if old.op.is_jump else "the result"
        yield Claim(what + " is {before}, but becomes {after}", match.value(old), match.value(new))


def _mode_read(match: Match, part: Part, term: Term, default: Mode) -> Mode:
    """The mode of the first operand that `term` mentions."""
    operands = dict(zip(part.op.operands, part.operands, strict=False))
    return next((match.mode(operands[each]) for each in term.names() if each in operands), default)


def _stored(match: Match, part: Part) -> tuple[Term, int]:
    """The bits that a store writes, and how many they are."""
    assert part.op.stored is not None
    mode = _mode_read(match, part, part.op.stored, match.mode(part.width_part))
    value = match.term(part, part.op.stored)
    return make("float_to_bits" if mode.is_float else "wrap", value, mode.bits), mode.bits


def _same_but_in_name(match: Match, old: Part, new: Part) -> Iterator[Claim]:
    """An operation without terms can only become a form of itself, on equal operands."""
    related = (new.op.selected_from or new.op) is (old.op.selected_from or old.op)
    alike = len(new.operands) == len(old.operands) and new.op.attributes == old.op.attributes
    yield _is_so(f"{new.op.name} is not a form of {old.op.name}", related and alike)
    if not (related and alike):
        return
    for index, (before, after) in enumerate(zip(old.operands, new.operands, strict=True)):
        if index or not old.op.takes_memory:
            kept = match.mode(before) is match.mode(after)
            yield _is_so(f"operand {index} changes its mode", kept)
            complaint = f"operand {index} is {{before}}, but becomes {{after}}"
            yield Claim(complaint, match.value(before), match.value(after))
    for attribute in old.op.attributes:
        complaint = f"{attribute} is not carried over"
        yield Claim(complaint, match.attribute(old, attribute), match.attribute(new, attribute))
