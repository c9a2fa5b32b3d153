"""The variant of C being compiled."""

from typing import NamedTuple

from graftcc.frontend.warnings.table import Setting, Severity, severity
from graftcc.ir import Target
from graftcc.ir.targets import DEFAULT_TARGET

_YEARS = {"89": 1989, "90": 1989, "99": 1999, "9x": 1999, "11": 2011, "1x": 2011}
_YEARS |= {"2x": 2023, "23": 2023, "1990": 1989, "199409": 1989, "1999": 1999, "2011": 2011}


class Dialect(NamedTuple):
    """The command-line flags that change what a C text means."""

    std: str = "gnu17"
    unsigned_char: bool | None = None  # -funsigned-char, -fsigned-char; None: as the target has it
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
    debug: bool = False  # -g: describe types and variables, for assembly
    homes: bool = False  # keep every variable in memory, as assembly does at -O0

    @property
    def year(self) -> int:
        """The year of the standard that `std` builds on."""
        version = self.std.removeprefix("gnu").removeprefix("c").removeprefix("iso9899:")
        return _YEARS.get(version, 2017)

    @property
    def char_is_signed(self) -> bool:
        return self.target.char_is_signed if self.unsigned_char is None else not self.unsigned_char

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
