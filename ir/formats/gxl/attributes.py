"""How a node's mode and attributes are stored as GXL attributes, in both directions.

Whatever the case lacks is left out where it has its usual value. So a function that needs nothing
beyond the case is written in the case's terms alone.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

from graftcc.ir import relations
from graftcc.ir.arithmetic import bits_to_float, float_to_bits
from graftcc.ir.entities import ByValue, Signature, StackSlot, Symbol
from graftcc.ir.formats.gxl.schema import DOMAINS, declared_attributes
from graftcc.ir.modes import CONTROL, FLOATS, I32, INTEGERS, MEMORY, Mode
from graftcc.ir.operation import Op
from graftcc.ir.ops import Phi

Stored: TypeAlias = dict[str, Any]

_MODES = {mode.name: mode for mode in (*INTEGERS, *FLOATS, MEMORY, CONTROL)}
_TRUTHS = {"true": True, "false": False, "1": True, "0": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,40}")
_CASE = re.compile(r"(-?[0-9]{1,20})\.\.(-?[0-9]{1,20}):([0-9]{1,20})")
_UPPER = "upper:"
_BY_VALUE = re.compile(r"bytes:([0-9]{1,20}):([0-9]{1,20})")


class ElementError(Exception):
    """What is wrong with an element, as the rest of a sentence about it."""


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:60] + "...")


def parse_value(name: str, tag: str, text: str) -> Any:
    """The value of the attribute `name`, which the file gives as `<tag>text</tag>`."""
    domain = DOMAINS.get(name)
    if domain is None:
        raise ElementError(f"has the unknown attribute {quoted(name)}")
    if tag != domain:
        raise ElementError(f"gives its {name} as <{tag}>, where <{domain}> is needed")
    if domain == "string":
        return text
    text = text.strip()
    if domain == "int" and _INTEGER.fullmatch(text):
        return int(text)
    if domain == "bool" and text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if domain == "enum" and text in relations.NAMES:
        return text
    wanted = {"int": "an integer", "bool": "true or false"}.get(domain)
    wanted = wanted or f"one of {', '.join(relations.NAMES)}"
    raise ElementError(f"has {quoted(text)} as its {name}, which must be {wanted}")


def signature_text(signature: Signature) -> str:
    def marked(kinds: Sequence[Mode | ByValue], uppers: Sequence[int]) -> list[str]:
        return [
            _UPPER * (position in uppers)
            + (each.name if isinstance(each, Mode) else f"bytes:{each.size}:{each.alignment}")
            for position, each in enumerate(kinds)
        ]

    words = marked(signature.parameters, signature.upper_parameters)
    words += ["...", "->"] if signature.variadic else ["->"]
    words = ["result"] * signature.result_address + words
    return " ".join(words + marked(signature.results, signature.upper_results))


def parse_signature(text: str) -> Signature:
    before, arrow, after = text.partition("->")
    if not arrow:
        raise ElementError(f"has the signature {quoted(text)}, which lacks '->'")
    words = before.split()
    variadic, result_address = words[-1:] == ["..."], words[:2] == ["result", "i64"]
    sides = words[result_address : len(words) - variadic], after.split()
    parameters = [
        ByValue(int(match[1]), int(match[2]))
        if (match := _BY_VALUE.fullmatch(word))
        else _mode(word.removeprefix(_UPPER))
        for word in sides[0]
    ]
    results = [_mode(word.removeprefix(_UPPER)) for word in sides[1]]
    uppers = (tuple([i for i, w in enumerate(side) if w.startswith(_UPPER)]) for side in sides)
    return Signature(tuple(parameters), tuple(results), variadic, result_address, *uppers)


def _mode(name: str) -> Mode:
    if name not in _MODES:
        raise ElementError(f"names the unknown mode {quoted(name)}")
    return _MODES[name]


def _parse_cases(text: str) -> tuple[tuple[int, ...], ...]:
    cases = []
    for word in text.split():
        match = _CASE.fullmatch(word)
        if match is None:
            raise ElementError(f"has the case {quoted(word)}, where LOW..HIGH:EXIT is needed")
        cases.append(tuple(map(int, match.groups())))
    return tuple(cases)


def _usual_mode(op: Op) -> Mode:
    return op.result if isinstance(op.result, Mode) else I32


class Codec:
    """Keeps the symbols and stack slots of a file, which nodes share by identity."""

    def __init__(self) -> None:
        self._symbols: dict[str, Symbol] = {}
        self._slots: dict[int, StackSlot] = {}
        self._slot_numbers: dict[StackSlot, int] = {}

    def symbol(self, name: str) -> Symbol:
        if name not in self._symbols:
            self._symbols[name] = Symbol(name)
        return self._symbols[name]

    def encode(self, op: Op, mode: Mode, attributes: tuple[Any, ...]) -> Stored:
        stored: Stored = {}
        if "associative" in declared_attributes(op.name):
            plain = op.selected_from or op
            stored.update(associative=plain.associative, commutative=plain.commutative)
        # The edges of a Phi tell whether it is memory.
        if mode is not _usual_mode(op) and not (op is Phi and mode is MEMORY):
            stored["mode"] = mode.name
        for name, value in zip(op.attributes, attributes, strict=True):
            stored.update(self._encode(name, value, mode))
        return stored

    def _encode(self, name: str, value: Any, mode: Mode) -> Stored:
        match name:
            case "relation":
                flag = {"unsigned": True} if value & relations.UNSIGNED else {}
                return {name: relations.NAMES[value & relations.TRUE], **flag}
            case "value" if isinstance(value, float):
                return {name: float_to_bits(value, mode.bits)}
            case "symbol":
                return {name: value.name}
            case "slot":
                number = self._slot_numbers.setdefault(value, len(self._slot_numbers))
                layout = {"size": value.size, "alignment": value.alignment}
                return {name: number, "name": value.name, **layout}
            case "signature":
                return {name: signature_text(value)}
            case "cases":
                return {name: " ".join(f"{low}..{high}:{exit}" for low, high, exit in value)}
            case "expect" if not value:
                return {}
        if name not in DOMAINS:
            raise ElementError(f"has the attribute {name}, which has no stored form")
        return {name: bool(value) if DOMAINS[name] == "bool" else int(value)}

    def decode(self, op: Op, stored: Stored) -> tuple[Mode, tuple[Any, ...]]:
        """This uses `stored` up."""
        mode = _mode(stored.pop("mode")) if "mode" in stored else _usual_mode(op)
        # An operation's laws are declared with the operation: no file can change them.
        stored.pop("associative", None)
        stored.pop("commutative", None)
        try:
            attributes = tuple([self._decode(name, stored, mode) for name in op.attributes])
        except KeyError as missing:
            raise ElementError(f"lacks the attribute {missing}") from None
        if stored:
            raise ElementError(f"cannot have the attribute {next(iter(stored))!r}")
        return mode, attributes

    def _decode(self, name: str, stored: Stored, mode: Mode) -> Any:
        if name in ("volatile", "expect"):
            return stored.pop(name, False if name == "volatile" else 0)
        value = stored.pop(name)
        match name:
            case "relation":
                flag = relations.UNSIGNED if stored.pop("unsigned", False) else 0
                return relations.NAMES.index(value) | flag
            case "value" if mode.is_float:
                if mode.wrap(value) != value:
                    raise ElementError(f"holds {value}, which is not the bits of an {mode}")
                return bits_to_float(value, mode.bits)
            case "symbol":
                return self.symbol(value)
            case "slot":
                slot = StackSlot(stored.pop("name"), stored.pop("size"), stored.pop("alignment"))
                return self._slots.setdefault(value, slot)
            case "signature":
                return parse_signature(value)
            case "cases":
                return _parse_cases(value)
        return value
