"""The variant of C being compiled, and the macros that describe it to the preprocessor."""

import re
from typing import NamedTuple

from graftcc.frontend.warnings import Setting, Severity, severity
from graftcc.ir import Target
from graftcc.ir.targets import DEFAULT_TARGET

_YEARS = {"89": 1989, "90": 1989, "99": 1999, "9x": 1999, "11": 2011, "1x": 2011}
_YEARS |= {"2x": 2023, "23": 2023, "1990": 1989, "199409": 1989, "1999": 1999, "2011": 2011}


class Dialect(NamedTuple):
    """The command-line flags that change what a C text means."""

    std: str = "gnu17"
    unsigned_char: bool = False  # -funsigned-char
    common: bool = False  # -fcommon
    visibility: str = "default"  # -fvisibility=
    gnu89_inline: bool = False  # -fgnu89-inline
    pedantic_errors: bool = False  # -pedantic-errors
    builtins: bool = True  # false under -fno-builtin
    permissive: bool = False  # -fpermissive: what C89 compilers let pass is only a warning
    target: Target = DEFAULT_TARGET
    not_builtin: frozenset[str] = frozenset()  # -fno-builtin-NAME
    hosted: bool = True  # false under -ffreestanding
    optimizing: bool = False  # -O1 and up, which headers learn from __OPTIMIZE__
    exceptions: bool = False  # -fexceptions
    float_environment: bool = False  # -frounding-math and its kin: as under FENV_ACCESS
    asm_keywords: bool | None = None  # -fasm, -fno-asm; None leaves it to `std`
    dollars: bool = True  # false under -fno-dollars-in-identifiers
    signed_bit_fields: bool = True  # false under -funsigned-bitfields
    execution_charset: str = "utf-8"  # -fexec-charset=, as Python names the codec
    inlining: bool = True  # false under -fno-inline
    #: What -WNAME, -Wno-NAME, -Werror=NAME and -Wno-error=NAME say, in their order: gcc's name
    #: for a warning or a group, and "on", "off", "error" or "no-error".
    warnings: tuple[Setting, ...] = ()
    warnings_are_errors: bool = False  # -Werror

    @property
    def year(self) -> int:
        """The year of the standard that `std` builds on."""
        version = self.std.removeprefix("gnu").removeprefix("c").removeprefix("iso9899:")
        return _YEARS.get(version, 2017)

    @property
    def char_is_signed(self) -> bool:
        return not self.unsigned_char

    def severity(self, name: str) -> Severity:
        """What the flags make of a warning: "error", "warning" or None."""
        otherwise: Severity = "error" if self.warnings_are_errors else "warning"
        return severity(name, self.warnings, otherwise)

    @property
    def gnu(self) -> bool:
        return self.std.startswith("gnu")

    @property
    def old_inline(self) -> bool:
        """Whether `inline` and `extern inline` have their GNU C89 meanings."""
        return self.gnu89_inline or self.year < 1999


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
    "__STDC_NO_COMPLEX__": "1",
    "__GCC_IEC_559": "2",
    "__GCC_IEC_559_COMPLEX": "0",
    "__USER_LABEL_PREFIX__": "",
    "__REGISTER_PREFIX__": "",
    "__FINITE_MATH_ONLY__": "0",
    "__FLT_EVAL_METHOD__": "0",
    "__FLT_RADIX__": "2",
    "__DECIMAL_DIG__": "21",
    "__CHAR_BIT__": "8",
    "__BIGGEST_ALIGNMENT__": "16",
    "__ORDER_LITTLE_ENDIAN__": "1234",
    "__ORDER_BIG_ENDIAN__": "4321",
    "__ORDER_PDP_ENDIAN__": "3412",
    "__BYTE_ORDER__": "__ORDER_LITTLE_ENDIAN__",
    "__FLOAT_WORD_ORDER__": "__ORDER_LITTLE_ENDIAN__",
    "__WCHAR_MIN__": "(-__WCHAR_MAX__ - 1)",
    "__WINT_MIN__": "0U",
}
_PLATFORM = (
    *("__x86_64__", "__x86_64", "__amd64__", "__amd64", "__LP64__", "_LP64", "__ELF__"),
    *("__linux__", "__linux", "__gnu_linux__", "__unix__", "__unix"),
)
_SIZES = {"SHORT": 2, "INT": 4, "LONG": 8, "LONG_LONG": 8, "POINTER": 8, "SIZE_T": 8}
_SIZES |= {"PTRDIFF_T": 8, "WCHAR_T": 4, "WINT_T": 4, "FLOAT": 4, "DOUBLE": 8, "LONG_DOUBLE": 16}

# An integer type, its largest value, and the names whose __X_TYPE__ and __X_MAX__ it gives.
_INTEGERS = (
    ("signed char", "0x7f", "INT8 INT_LEAST8 INT_FAST8 SCHAR"),
    ("unsigned char", "0xff", "UINT8 UINT_LEAST8 UINT_FAST8"),
    ("short int", "0x7fff", "INT16 INT_LEAST16 SHRT"),
    ("short unsigned int", "0xffff", "UINT16 UINT_LEAST16 CHAR16"),
    ("int", "0x7fffffff", "INT32 INT_LEAST32 INT WCHAR SIG_ATOMIC"),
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

# A property of the floating types, and its value for float, double and long double.
_FLOATS = {
    "MANT_DIG": ("24", "53", "64"),
    "DIG": ("6", "15", "18"),
    "DECIMAL_DIG": ("9", "17", "21"),
    "MIN_EXP": ("(-125)", "(-1021)", "(-16381)"),
    "MIN_10_EXP": ("(-37)", "(-307)", "(-4931)"),
    "MAX_EXP": ("128", "1024", "16384"),
    "MAX_10_EXP": ("38", "308", "4932"),
    "MAX": ("0x1.fffffep127F", "0x1.fffffffffffffp1023", "0x1.fffffffffffffffep16383L"),
    "MIN": ("0x1p-126F", "0x1p-1022", "0x1p-16382L"),
    "EPSILON": ("0x1p-23F", "0x1p-52", "0x1p-63L"),
    "DENORM_MIN": ("0x1p-149F", "0x1p-1074", "0x1p-16445L"),
    "HAS_DENORM": ("1", "1", "1"),
    "HAS_INFINITY": ("1", "1", "1"),
    "HAS_QUIET_NAN": ("1", "1", "1"),
}


def predefined_macros(dialect: Dialect) -> dict[str, str]:
    """The macros to define on top of those that `cc -E -undef -std=...` keeps."""
    macros = _COMPILER | dict.fromkeys(_PLATFORM, "1")
    for name, size in _SIZES.items():
        macros[f"__SIZEOF_{name}__"] = str(size)
    for spelling, largest, names in _INTEGERS:
        for name in names.split():
            macros[f"__{name}_TYPE__"] = spelling
            macros[f"__{name}_MAX__"] = largest
    for name, values in _FLOATS.items():
        for prefix, value in zip(("FLT", "DBL", "LDBL"), values, strict=True):
            macros[f"__{prefix}_{name}__"] = value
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
