"""The C library's functions, and the one decision of when a name is the library's.

It is when the program leaves the definition to others, declares it as the library does, and
neither the language standard nor a flag has taken the name away. `__builtin_X` always means X.
"""

from functools import cache

from graftcc.frontend import types
from graftcc.frontend.check.context import Context
from graftcc.frontend.tree import Symbol
from graftcc.frontend.types import FunctionType, PointerType, Type

PREFIX = "__builtin_"

# A signature is a letter for the result and one for each parameter; a dot means "and more".
# `letters` adds `s` and `S` for strings, `F` for the format of `printf`, `a` for a `va_list`, and
# `D` for a long double.
_LETTERS: dict[str, Type] = {
    "v": types.VOID,
    "i": types.INT,
    "l": types.LONG,
    "L": types.LONG_LONG,
    "h": types.UNSIGNED_SHORT,
    "u": types.UNSIGNED,
    "z": types.UNSIGNED_LONG,
    "Z": types.UNSIGNED_LONG_LONG,
    "f": types.FLOAT,
    "d": types.DOUBLE,
    "p": types.VOID_POINTER,
    "P": types.VOID.qualified(types.CONST).pointer(),
}


def _signatures(text: str, for_floats_too: str = "") -> dict[str, str]:
    table = dict(entry.split(":") for entry in f"{text} {for_floats_too}".split())
    for name, letters in (entry.split(":") for entry in for_floats_too.split()):
        table[f"{name}f"] = letters.replace("d", "f")
        table[f"{name}l"] = letters.replace("d", "D")
    return table


_C89_MATH = """
    sqrt:dd sin:dd cos:dd tan:dd asin:dd acos:dd atan:dd sinh:dd cosh:dd tanh:dd exp:dd log:dd
    log10:dd floor:dd ceil:dd fabs:dd pow:ddd fmod:ddd atan2:ddd ldexp:ddi
"""
_C89 = _signatures(f"""
    memcpy:ppPz memmove:ppPz memset:ppiz memcmp:iPPz memchr:pPiz strlen:zS strcmp:iSS strncmp:iSSz
    strcpy:ssS strncpy:ssSz strcat:ssS strncat:ssSz strchr:sSi strrchr:sSi strstr:sSS strspn:zSS
    strcspn:zSS strpbrk:sSS tolower:ii toupper:ii abs:ii labs:ll malloc:pz calloc:pzz realloc:ppz
    free:vp abort:v exit:vi atexit:ip signal:pip setjmp:ip longjmp:vpi setbuf:vps setvbuf:ipsiz
    printf:iF. fprintf:ipF. sprintf:isF. vprintf:iSa vsprintf:isSa puts:iS putchar:ii {_C89_MATH}
""")
_C99 = _signatures(
    "llabs:LL _Exit:vi snprintf:iszF. vsnprintf:iszSa",
    for_floats_too=f"""
    cbrt:dd exp2:dd expm1:dd log2:dd log1p:dd round:dd trunc:dd rint:dd nearbyint:dd remainder:ddd
    fmin:ddd fmax:ddd fdim:ddd copysign:ddd nextafter:ddd hypot:ddd fma:dddd scalbn:ddi lround:ld
    llround:Ld lrint:ld llrint:Ld {_C89_MATH}""",
)
_C11 = _signatures("aligned_alloc:pzz quick_exit:vi at_quick_exit:ip thrd_create:ippp thrd_exit:vi")
_BEYOND_ISO = _signatures("""
    alloca:pz stpcpy:ssS stpncpy:ssSz strnlen:zSz strdup:sS strndup:sSz strcasecmp:iSS
    strncasecmp:iSSz mempcpy:ppPz bzero:vpz bcmp:iPPz bcopy:vPpz reallocarray:ppzz memalign:pzz
    posix_memalign:ipzz getline:lppp getdelim:lppip _exit:vi on_exit:ipp fork:i vfork:i
    _setjmp:ip sigsetjmp:ipi _longjmp:vpi siglongjmp:vpi sigaction:iiPp pthread_create:ipPpp
    pthread_exit:vp pthread_spin_init:ipi pthread_spin_lock:ip
""")
# Under _FORTIFY_SOURCE. Each is also told the size of its destination.
_CHECKED = _signatures("""
    __memcpy_chk:ppPzz __memmove_chk:ppPzz __mempcpy_chk:ppPzz __memset_chk:ppizz __strcpy_chk:ssSz
    __stpcpy_chk:ssSz __strcat_chk:ssSz __strncpy_chk:ssSzz __stpncpy_chk:ssSzz __strncat_chk:ssSzz
    __sprintf_chk:isizF. __snprintf_chk:iszizF. __vsprintf_chk:isizSa __vsnprintf_chk:iszizSa
    __printf_chk:iiF. __fprintf_chk:ipiF. __vprintf_chk:iiSa __vfprintf_chk:ipiSa
""")
#: The functions whose checked form differs only by a last argument, that size.
WITH_CHECKED_FORM = tuple(name[2:-4] for name in _CHECKED if "printf" not in name)
SIGNATURES = _C89 | _C99 | _C11 | _BEYOND_ISO | _CHECKED

_FENV = """
    feclearexcept fegetexceptflag feraiseexcept fesetexceptflag fetestexcept fegetround fesetround
    fegetenv feholdexcept fesetenv feupdateenv feenableexcept fedisableexcept fegetexcept
    fesetexcept fetestexceptflag fegetmode fesetmode
"""
NEVER_RETURN = frozenset(("abort", "exit", "_exit", "_Exit", "quick_exit"))
#: Which arguments, multiplied, give the size of what these allocate.
ALLOCATORS = {"malloc": (0,), "alloca": (0,), "calloc": (0, 1), "realloc": (1,)}
_RETURN_TWICE = frozenset(("setjmp", "sigsetjmp", "savectx", "vfork", "getcontext"))


def letters(context: Context) -> dict[str, Type]:
    return _letters(context.char, context.abi.va_list, context.abi.long_double)


@cache
def _letters(char: Type, va_list: Type, long_double: Type) -> dict[str, Type]:
    text = char.qualified(types.CONST).pointer()
    passed = va_list.element.pointer() if isinstance(va_list, types.ArrayType) else va_list
    return _LETTERS | {"s": char.pointer(), "S": text, "F": text, "a": passed, "D": long_double}


def type_of(context: Context, name: str) -> FunctionType:
    signature = SIGNATURES[name]
    result, *parameters = map(letters(context).__getitem__, signature.rstrip("."))
    return FunctionType(result, tuple(parameters), signature.endswith("."), True)


def function(context: Context, name: str, at: int) -> Symbol:
    """The library's own function, whatever the program has done with its name."""
    if name not in context.library:
        symbol = context.library[name] = Symbol(name, type_of(context, name), at)
        symbol.linkage, symbol.static, symbol.mentions = "external", True, 1
    return context.library[name]


def is_reserved(context: Context, name: str) -> bool:
    """Whether the standard and the flags leave a name of our table to the library."""
    dialect = context.dialect
    if not dialect.builtins or name in dialect.not_builtin:
        return False
    if dialect.gnu:
        return name in SIGNATURES
    since = ((_C89, 1989), (_CHECKED, 1989), (_C99, 1999), (_C11, 2011))
    return any(name in table and dialect.year >= year for table, year in since)


def changes_float_environment(context: Context) -> bool:
    """Whether the file uses <fenv.h>. As with `setjmp`, to assume so costs only speed."""
    return any(name in context.linked and context.linked[name].mentions for name in _FENV.split())


def returns_twice(symbol: Symbol) -> bool:
    """No flag changes this, as in gcc: to assume it costs only speed, to miss it is wrong."""
    by_name = symbol.linkage == "external" and symbol.link_name.lstrip("_") in _RETURN_TWICE
    return by_name or "returns_twice" in symbol.flags


def has_type_of(context: Context, name: str, type_: Type) -> bool:
    """As in gcc, any pointer will do for another, and any integer for one of its size."""
    if not isinstance(type_, FunctionType) or name not in SIGNATURES:
        return isinstance(type_, FunctionType)

    def shape(of: FunctionType) -> list[object]:
        parts = (of.result, *(of.parameters or ())) if type_.prototyped else (of.result,)
        kinds = [(part.is_integer, isinstance(part, PointerType), part.size) for part in parts]
        return [*kinds, *(part.is_scalar for part in parts), type_.prototyped and of.variadic]

    return shape(type_) == shape(type_of(context, name))


def is_library(context: Context, symbol: Symbol) -> bool:
    """Whether a declaration that the file does not define names the library's function."""
    name, dialect = symbol.link_name, context.dialect
    if context.library.get(symbol.name) is symbol:
        return True
    own = symbol.linkage != "external" or symbol.may_be_missing
    if own or symbol.visibility not in (None, "default"):
        return False
    if not has_type_of(context, name, symbol.type):
        return False
    if is_reserved(context, name) or name.lstrip("_") in _RETURN_TWICE:
        return True
    switched_off = not dialect.not_builtin.isdisjoint((name, symbol.name))
    from_header = context.source.marker(symbol.at).system
    return from_header and dialect.builtins and not switched_off
