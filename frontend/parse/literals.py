"""The values of numbers, character constants and string literals (C11 6.4.4 and 6.4.5)."""

import re

from graftcc.frontend import types
from graftcc.frontend.diagnostics import SourceError
from graftcc.frontend.tree import ComplexNumber, Constant

_INTEGER = r"(0[xX][0-9a-fA-F]+|0[bB][01]+|[0-9]+)([uU](?:ll|LL|[lL])?|(?:ll|LL|[lL])[uU]?|)"
_DECIMAL_FLOAT = r"([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]+))?([fFlL]?)([ij]?)([fFlL]?)"
_HEX_FLOAT = r"0[xX]([0-9a-fA-F]*)(?:\.([0-9a-fA-F]*))?[pP]([-+]?[0-9]+)([fFlL]?)([ij]?)([fFlL]?)"
#: An imaginary integer, or a float with the suffix of `__float128`, a `_FloatN` or a `_DecimalN`.
_OF_REFUSED_TYPE = r"(?i)\d+[ul]*[ij][ul]*|.*[.ep].*(q|w|f(16|32|64|128)x?|d[fdl])"
_LONGEST_NUMBER = 4000  # characters; Python refuses to convert much longer decimals
_FARTHEST_POWER = 20000 + 4 * _LONGEST_NUMBER

_SIGNED = (types.INT, types.LONG, types.LONG_LONG)
_UNSIGNED = (types.UNSIGNED, types.UNSIGNED_LONG, types.UNSIGNED_LONG_LONG)


def number(text: str, at: int, long_double: types.FloatType) -> Constant:
    if len(text) < 10 and text.isdigit() and text.isascii() and (text[0] != "0" or text == "0"):
        return Constant(types.INT, at, int(text))
    if len(text) > _LONGEST_NUMBER:
        raise SourceError(at, f"a number may have at most {_LONGEST_NUMBER} characters")
    if match := re.fullmatch(_INTEGER, text):
        return _integer(match[1], match[2].lower(), at)
    hexadecimal = text[:2] in ("0x", "0X")
    match = re.fullmatch(_HEX_FLOAT if hexadecimal else _DECIMAL_FLOAT, text)
    if not match or not (match[1] or match[2]) or (match[2] is None and match[3] is None):
        if re.fullmatch(_OF_REFUSED_TYPE, text):
            raise SourceError(at, f"the type of the number '{text}' is not supported")
        raise SourceError(at, f"invalid number '{text}'")
    whole, fraction, exponent, suffix, imaginary, late_suffix = match.groups("")
    if suffix and late_suffix:
        raise SourceError(at, f"invalid number '{text}'")
    type_ = {"": types.DOUBLE, "f": types.FLOAT, "l": long_double}[(suffix + late_suffix).lower()]

    digits = int(whole + fraction, 16 if hexadecimal else 10)
    base, scale = (2, 4 * len(fraction)) if hexadecimal else (10, len(fraction))
    # Past this bound every value is zero or infinite, and the power would take long.
    power = max(-_FARTHEST_POWER, min(int(exponent or "0") - scale, _FARTHEST_POWER))
    numerator, denominator = digits * base ** max(power, 0), base ** max(-power, 0)
    value = type_.format.nearest(numerator, denominator)
    if imaginary:
        return Constant(types.complex_of(type_), at, ComplexNumber(0.0, value))
    return Constant(type_, at, value)


def _integer(digits: str, suffix: str, at: int) -> Constant:
    decimal = digits[0] != "0"
    try:
        value = int(digits, 8 if not decimal and digits.isdigit() else 0)
    except ValueError:
        raise SourceError(at, f"invalid digit in octal constant '{digits}'") from None
    for index in range(suffix.count("l"), 3):
        if "u" not in suffix and value <= _SIGNED[index].maximum:
            return Constant(_SIGNED[index], at, value)
        if ("u" in suffix or not decimal) and value <= _UNSIGNED[index].maximum:
            return Constant(_UNSIGNED[index], at, value)
    if value > types.UNSIGNED_LONG.maximum:
        raise SourceError(at, "integer constant is too large for any type")
    return Constant(types.UNSIGNED_LONG, at, value)


_ESCAPE = r"\\(?:([0-7]{1,3})|x([0-9a-fA-F]+)|(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})|(.))|([^\\]+)"
_SIMPLE_ESCAPES = dict(zip("abfnrtveE", "\a\b\f\n\r\t\v\x1b\x1b", strict=True))
_SIMPLE_ESCAPES |= {same: same for same in "\\'\"?([{%"}  # the last four are GNU C's
UNICODE_CHARSETS = {"u8": "utf-8", "u": "utf-16-le", "U": "utf-32-le", "L": "utf-32-le"}
_WIDTHS = {"utf-16-le": 2, "utf-32-le": 4}


def encode(body: str, charset: str, at: int, unknown: list[str] | None = None) -> bytes:
    """The text between a literal's quotes in a character set, as Python names that.

    Escapes that C does not define stand for their second character and are added to `unknown`.
    """
    if "\\" not in body:
        return _encode_text(body, charset, at)
    data, width = bytearray(), _WIDTHS.get(charset, 1)
    for octal, hexadecimal, universal, simple, plain in re.findall(_ESCAPE, body):
        if octal or hexadecimal:
            unit = int(octal, 8) if octal else int(hexadecimal, 16)
            if unit >> 8 * width:
                raise SourceError(at, "escape sequence out of range")
            data += unit.to_bytes(width, "little")
        elif universal:
            code = int(universal[1:], 16)
            if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
                raise SourceError(at, f"'\\{universal}' is not a valid universal character")
            data += _encode_text(chr(code), charset, at)
        elif simple:
            if simple in "xuU":
                raise SourceError(at, f"'\\{simple}' lacks its hexadecimal digits")
            if simple not in _SIMPLE_ESCAPES and unknown is not None:
                unknown.append(simple)
            data += _encode_text(_SIMPLE_ESCAPES.get(simple, simple), charset, at)
        else:
            data += _encode_text(plain, charset, at)
    return bytes(data)


def _encode_text(text: str, charset: str, at: int) -> bytes:
    if charset in _WIDTHS:
        # A wide literal holds characters, so bytes that were not UTF-8 are read as Windows-1252.
        text = re.sub(
            "[\udc80-\udcff]+",
            lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"),
            text,
        )
    try:
        return text.encode(charset, "surrogateescape")
    except UnicodeEncodeError as error:
        problem = f"'{text[error.start]}' is not in the execution character set, {charset}"
        raise SourceError(at, problem) from None


def narrow_text(body: str, at: int) -> str:
    """The text between the quotes of a file name or a symbol name."""
    return encode(body, "utf-8", at).decode("utf-8", "surrogateescape")
