"""The macros that describe the compiler, the dialect and the target to the preprocessor."""

import math
import re

from graftcc.frontend.abi import abi_of
from graftcc.frontend.dialect import Dialect
from graftcc.ir import floats

# 4.2.1 is the last GNU C whose features we have. From 4.3 on, glibc and others assume
# __float128, vector types and the __atomic builtins. clang claims the same version.
_COMPILER = {
    "__graftcc__": "1",
    "__GNUC__": "4",
    "__GNUC_MINOR__": "2",
    "__GNUC_PATCHLEVEL__": "1",
    "__VERSION__": '"graftcc"',
    "__NO_INLINE__": "1",  # or glibc's headers would bring inline code for every file to parse
    "__STDC_NO_ATOMICS__": "1",
    "__GCC_IEC_559": "2",
    "__GCC_IEC_559_COMPLEX": "2",
    "__USER_LABEL_PREFIX__": "",
    "__REGISTER_PREFIX__": "",
    "__FINITE_MATH_ONLY__": "0",
    "__FLT_EVAL_METHOD__": "0",
    "__FLT_RADIX__": "2",
    "__CHAR_BIT__": "8",
    "__BIGGEST_ALIGNMENT__": "16",
    "__ORDER_LITTLE_ENDIAN__": "1234",
    "__ORDER_BIG_ENDIAN__": "4321",
    "__ORDER_PDP_ENDIAN__": "3412",
    "__BYTE_ORDER__": "__ORDER_LITTLE_ENDIAN__",
    "__FLOAT_WORD_ORDER__": "__ORDER_LITTLE_ENDIAN__",
    "__WINT_MIN__": "0U",
}
_PLATFORM = (
    *("__LP64__", "_LP64", "__ELF__"),
    *("__linux__", "__linux", "__gnu_linux__", "__unix__", "__unix"),
)
_SIZES = {"SHORT": 2, "INT": 4, "LONG": 8, "LONG_LONG": 8, "POINTER": 8, "SIZE_T": 8}
_SIZES |= {"PTRDIFF_T": 8, "WCHAR_T": 4, "WINT_T": 4, "FLOAT": 4, "DOUBLE": 8, "LONG_DOUBLE": 16}
_SIZES |= {"INT128": 16}

# An integer type, its largest value, and the names whose __X_TYPE__ and __X_MAX__ it gives.
_INTEGERS = (
    ("signed char", "0x7f", "INT8 INT_LEAST8 INT_FAST8 SCHAR"),
    ("unsigned char", "0xff", "UINT8 UINT_LEAST8 UINT_FAST8"),
    ("short int", "0x7fff", "INT16 INT_LEAST16 SHRT"),
    ("short unsigned int", "0xffff", "UINT16 UINT_LEAST16 CHAR16"),
    ("int", "0x7fffffff", "INT32 INT_LEAST32 INT SIG_ATOMIC"),
    ("unsigned int", "0xffffffffU", "UINT32 UINT_LEAST32 WINT CHAR32"),
    (
        "long int",
        "0x7fffffffffffffffL",
        "INT64 INT_LEAST64 INT_FAST16 INT_FAST32 INT_FAST64 LONG INTPTR INTMAX PTRDIFF",
    ),
    (
        "long unsigned int",
        "0xffffffffffffffffUL",
        "UINT64 UINT_LEAST64 UINT_FAST16 UINT_FAST32 UINT_FAST64 UINTPTR UINTMAX SIZE",
    ),
    ("long long int", "0x7fffffffffffffffLL", "LONG_LONG"),
)


def _float_properties(format_: floats.Format, suffix: str) -> dict[str, object]:
    """What <float.h> says of a format (C11 5.2.4.2.2)."""
    precision, least, most = format_.precision, format_.min_exponent, format_.max_exponent
    digits = math.log10(2)  # decimal ones to a bit
    fraction = 2 ** (precision - 1) - 1 << (1 - precision) % 4  # all ones, in whole hex digits
    return {
        "MANT_DIG": precision,
        "DIG": math.floor((precision - 1) * digits),
        "DECIMAL_DIG": math.ceil(1 + precision * digits),
        "MIN_EXP": f"({least})",
        "MIN_10_EXP": f"({math.ceil((least - 1) * digits)})",
        "MAX_EXP": most,
        "MAX_10_EXP": math.floor(most * digits),
        "MAX": f"0x1.{fraction:x}p{most - 1}{suffix}",
        "MIN": f"0x1p{least - 1}{suffix}",
        "EPSILON": f"0x1p{1 - precision}{suffix}",
        "DENORM_MIN": f"0x1p{least - precision}{suffix}",
        **dict.fromkeys(("HAS_DENORM", "HAS_INFINITY", "HAS_QUIET_NAN"), 1),
    }


def predefined_macros(dialect: Dialect) -> dict[str, str]:
    """The macros to define on top of those that `cc -E -undef -std=...` keeps."""
    abi = abi_of(dialect.target)
    macros = {**_COMPILER, **dict.fromkeys(_PLATFORM, "1"), **abi.macros}
    for name, size in _SIZES.items():
        macros[f"__SIZEOF_{name}__"] = str(size)
    for spelling, largest, names in _INTEGERS:
        for name in names.split():
            macros[f"__{name}_TYPE__"] = spelling
            macros[f"__{name}_MAX__"] = largest
    formats = (
        ("FLT", floats.SINGLE, "F"),
        ("DBL", floats.DOUBLE, ""),
        ("LDBL", abi.long_double.format, "L"),
    )
    for prefix, format_, suffix in formats:
        for name, value in _float_properties(format_, suffix).items():
            macros[f"__{prefix}_{name}__"] = str(value)
    macros["__DECIMAL_DIG__"] = macros["__LDBL_DECIMAL_DIG__"]
    like = "INT32" if abi.wchar.signed else "UINT32"
    macros |= {f"__WCHAR_{name}__": macros[f"__{like}_{name}__"] for name in ("TYPE", "MAX")}
    macros["__WCHAR_MIN__"] = "(-__WCHAR_MAX__ - 1)" if abi.wchar.signed else "0U"
    macros["__GNUC_GNU_INLINE__" if dialect.old_inline else "__GNUC_STDC_INLINE__"] = "1"
    if dialect.gnu:
        macros |= {"linux": "1", "unix": "1"}
    else:
        macros["__STRICT_ANSI__"] = "1"
    if not dialect.char_is_signed:
        macros["__CHAR_UNSIGNED__"] = "1"
    if dialect.optimizing:
        macros["__OPTIMIZE__"] = "1"
    if dialect.exceptions:
        macros["__EXCEPTIONS"] = "1"
    return macros


_COMMENT_OR_LITERAL = r"""/\*.*?(?:\*/|\Z)|//[^\n]*|"(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.)*+'?"""
_DIRECTIVE = r"#|%:|\b(?:_Pragma\b|__[A-Z]|__has_)"
_DEFAULT_DIALECT = Dialect()


def needs_preprocessor(text: str, dialect: Dialect = _DEFAULT_DIALECT) -> bool:
    """Whether the text has a directive, a predefined macro, a spliced line or a trigraph."""
    if text.startswith("#") or re.search(r"\\[ \t]*\n|\?\?[=/'()!<>-]", text):
        return True
    macros = "|".join(name for name in predefined_macros(dialect) if not re.match(_DIRECTIVE, name))
    pattern = re.compile(rf"{_COMMENT_OR_LITERAL}|({_DIRECTIVE}|\b(?:{macros})\b)", re.DOTALL)
    return any(match.lastindex for match in pattern.finditer(text))
