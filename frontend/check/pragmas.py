"""Pragmas: every one that gcc has, with what it does here.

The preprocessor has done its own, such as `once` and `push_macro`.
"""

import re
from collections.abc import Callable

from graftcc.frontend.check.context import Context
from graftcc.frontend.extensions import FLOAT_ENVIRONMENT_OPTION, VISIBILITIES
from graftcc.frontend.tree import Symbol
from graftcc.frontend.warnings.table import settings_of


def _pack(context: Context, at: int, text: str) -> None:
    stack, words = context.pack_stack, [word.strip() for word in text.split(",")]
    action = words.pop(0) if words[0] in ("push", "pop", "show") else ""
    label = words.pop(0) if action and words and words[0].isidentifier() else ""
    if action == "push":
        stack.append((label, context.pack))
    elif action == "pop" and stack:
        named = [depth for depth, (name, _) in enumerate(stack) if label and name == label]
        depth = named[-1] if named else len(stack) - 1
        context.pack = stack[depth][1]
        del stack[depth:]
    if words in ([""], ["0"], ["1"], ["2"], ["4"], ["8"], ["16"]):
        context.pack = int(words[0] or "0")
    elif words:
        context.error(at, "'#pragma pack' takes 'push', 'pop' or a power of two up to 16")


def _weak(context: Context, at: int, name: str, target: str | None) -> None:
    context.weak_names.append((name, target, at))


def _rename(context: Context, at: int, name: str, link_name: str) -> None:
    context.new_link_names.setdefault(name, link_name)


def _visibility(context: Context, at: int, pushed: str | None) -> None:
    if pushed:
        context.visibilities.append(pushed)
    else:
        del context.visibilities[-1:]


def _diagnostic(context: Context, at: int, action: str, name: str | None) -> None:
    settings = context.warning_settings[-1][1]
    if action == "push":
        context.warning_stack.append(settings)
    elif action == "pop":
        settings = (context.warning_stack or [context.dialect.warnings]).pop()
    else:
        states = {"ignored": ("off",), "warning": ("on", "no-error"), "error": ("error",)}[action]
        settings += tuple(each for state in states for each in settings_of(name or "?", state))
    context.warning_settings.append((at, settings))


def _float_access(context: Context, at: int, state: str) -> None:
    context.float_access.append((at, state == "ON"))


def _optimize(context: Context, at: int, options: str) -> None:
    if re.search(FLOAT_ENVIRONMENT_OPTION, options):
        _float_access(context, at, "ON")


_NAME = r"([\w$]+)"
#: The forms that we honour: what follows the pragma's name, and who gets the groups of that.
HONOURED: dict[str, tuple[str, Callable[..., None]]] = {
    "pack": (r"\((.*)\)", _pack),
    "weak": (rf"{_NAME}(?: ?= ?{_NAME})?", _weak),
    "redefine_extname": (f"{_NAME} {_NAME}", _rename),
    "GCC visibility": (rf"push ?\( ?({'|'.join(VISIBILITIES)}) ?\)|pop", _visibility),
    "GCC diagnostic": (r'(push|pop|ignored|warning|error)(?: ?"-W([^"]*)")?', _diagnostic),
    "GCC optimize": ("(.*)", _optimize),
    "STDC FENV_ACCESS": ("(ON|OFF|DEFAULT)", _float_access),
}
#: These are refused, but for the forms that ask for what holds anyway.
REFUSED = {
    "scalar_storage_order": "default|little ?- ?endian",
    "STDC FENV_ROUND": "FE_DYNAMIC",
    "STDC FLOAT_CONST_DECIMAL64": "OFF|DEFAULT",
}
WITHOUT_EFFECT = (
    *("message", "omp", "acc", "STDC FP_CONTRACT", "STDC CX_LIMITED_RANGE", "GCC target"),
    *("GCC push_options", "GCC pop_options", "GCC reset_options", "GCC ivdep", "GCC novector"),
    *("GCC unroll", "GCC pch_preprocess", "region", "endregion"),
)


def handle(context: Context, text: str, at: int) -> None:
    words = re.match(r"((?:GCC |STDC )?\w*) ?(.*)", " ".join(text.split()))
    assert words is not None
    name, rest = words.groups()
    if name in HONOURED:
        form, action = HONOURED[name]
        if match := re.match(form, rest):
            action(context, at, *match.groups())
        else:
            context.warning(at, f"'#pragma {name}' is ignored in this form", "pragmas")
    elif name in REFUSED:
        if not re.fullmatch(REFUSED[name], rest):
            context.error(at, f"'#pragma {name}' is not supported")
    elif name not in WITHOUT_EFFECT:
        context.warning(at, f"'#pragma {name}' is unknown, and ignored", "unknown-pragmas")


def apply_to_symbols(context: Context) -> None:
    """The pragmas about linkage hold for the whole file, wherever they stand."""
    for name, link_name in context.new_link_names.items():
        if (symbol := context.linked.get(name)) and symbol.linkage == "external":
            symbol.assembly_name = symbol.assembly_name or link_name
    for name, target, at in context.weak_names:
        if target is not None and target in context.linked and name not in context.linked:
            symbol = context.linked[name] = Symbol(name, context.linked[target].type, at)
            symbol.linkage, symbol.static = "external", True
        if symbol := context.linked.get(name):
            symbol.flags |= {"weak"}
            if target is not None and symbol.defined:
                context.error(at, f"'{name}' has a definition, so it cannot be an alias", symbol.at)
            elif target is not None:
                symbol.alias = target
                context.definitions.append(symbol)
        elif target is not None:
            context.error(at, f"'{name}' is an alias of undefined '{target}'")


def accesses_float_environment(context: Context, start: int, end: int) -> bool:
    """Whether FENV_ACCESS is on anywhere in the function just checked, which spans these positions.

    What the function itself says of it ends with the function.
    """
    before = [pragma for pragma in context.float_access if pragma[0] < start][-1:]
    within = [pragma for pragma in context.float_access if start <= pragma[0] <= end]
    context.float_access = before + [pragma for pragma in context.float_access if pragma[0] > end]
    return any(is_on for _, is_on in before + within)
