"""Random function signatures, as a caller and a callee that check every scalar that passes."""

import random

from commandline import gcc_for, run_on, succeed, write

import graftcc

_INTEGERS = {"char": 7, "unsigned char": 8, "short": 15, "unsigned short": 16, "int": 31}
_INTEGERS |= {"unsigned": 32, "long": 63, "unsigned long": 64, "_Bool": 1, "signed char": 7}
_INTEGERS |= {"__int128": 127, "unsigned __int128": 128}
_SCALARS = [*_INTEGERS, "void *", *["float", "double"] * 4, *["long double"] * 3]
_SCALARS += [f"{real} _Complex" for real in ("float", "float", "double", "long double")]
#: What `va_arg` cannot be asked for.
_PROMOTED = {"float", *(name for name, bits in _INTEGERS.items() if bits <= 16)}


def _integer(value):
    return (
        f"((unsigned __int128){value >> 64}u << 64 | {value % 2**64}u)"
        if value >> 64
        else f"{value}u"
    )


class Signatures:
    def __init__(self, seed, functions, given=()):
        """`given` holds further structs: their members, and the scalars to check in each."""
        self._random = random.Random(seed)
        #: For each type, the path to each scalar in it, and that scalar's type or width.
        self._leaves = {name: [("", name)] for name in _SCALARS}
        self._aggregates = []
        self._shared = ["#include <stdarg.h>", "void fail(const char *what);"]
        self._shared.append("void spoil(void *at, long size);")
        self._callees, self._callers = [], []
        for number, (members, leaves) in enumerate(given):
            self._shared.append(f"struct given{number} {{ {members} }};")
            self._leaves[f"struct given{number}"] = leaves
            self._aggregates.append(f"struct given{number}")
        for number in range(functions):
            self._add_aggregate(number)
            self._add_function(f"f{number}")
        self._count = functions

    def _member(self, name, scalars):
        """Its declaration, and the paths to the scalars in it."""
        pick = self._random
        small = [each for each in self._aggregates if len(self._leaves[each]) < 4]
        kind = pick.choice(small if small and pick.random() < 0.25 else scalars)
        paths, inner, suffix = [f".{name}"], self._leaves[kind], ""
        if pick.random() < 0.2:
            length = pick.randint(0, 3)
            paths, suffix = [f".{name}[{at}]" for at in range(length)], f"[{length}]"
        elif kind.startswith("unsigned") and pick.random() < 0.6:
            most = _INTEGERS[kind]
            width = pick.choice([0, min(most, pick.choice([8, 16, 32])), pick.randint(1, most)])
            inner, suffix = [("", width)], f" : {width}"
            if not width or pick.random() < 0.2:
                name, paths = "", []
        attribute = self._attribute(30, "packed", "packed", "aligned(2)", "aligned(16)")
        leaves = [(path + rest, leaf) for path in paths for rest, leaf in inner]
        return f"{kind} {name}{suffix}{attribute};", leaves

    def _attribute(self, blanks, *choices):
        chosen = self._random.choice([*[""] * blanks, *choices])
        return chosen and f" __attribute__(({chosen}))"

    def _add_aggregate(self, number):
        pick = self._random
        keyword = "union" if pick.random() < 0.15 else "struct"
        count = pick.choice([0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 6])
        # A struct of nothing but floats has a way of its own on some machines.
        scalars = pick.choice([["float"], ["double"], *[_SCALARS] * 6])
        members = [self._member(f"m{index}", scalars) for index in range(count)]
        filled = [leaves for _, leaves in members if leaves][: 1 if keyword == "union" else None]
        attribute = self._attribute(
            16, *["packed"] * 4, "aligned(16)", "aligned(16)", "aligned(32)"
        )
        name, body = f"{keyword} t{number}", " ".join(text for text, _ in members)
        self._shared.append(f"#pragma pack({pick.choice([''] * 12 + ['1', '2', '4'])})")
        self._shared.append(f"{name} {{ {body} }}{attribute};")
        self._leaves[name] = [leaf for leaves in filled for leaf in leaves]
        self._aggregates.append(name)

    def _literal(self, kind):
        pick = self._random
        if isinstance(kind, int):
            return _integer(pick.getrandbits(kind))
        if kind.endswith("_Complex"):
            real = kind.removesuffix(" _Complex")
            return (
                f"__builtin_complex(({real}){self._literal(real)}, ({real}){self._literal(real)})"
            )
        if kind == "long double":
            return f"{pick.choice('+-')}0x1.{pick.getrandbits(112):x}p{pick.randint(-9999, 9999)}L"
        if kind.endswith("__int128"):
            return f"({kind}){_integer(pick.getrandbits(128))}"
        if kind in ("float", "double"):
            return f"{pick.randint(-9999, 9999) / 8}"
        if kind == "void *":
            return f"(void *){pick.getrandbits(47)}"
        if kind.startswith(("unsigned", "_Bool")):
            return f"{pick.getrandbits(_INTEGERS[kind])}u"
        return f"({kind}){pick.choice('+-')}{pick.getrandbits(_INTEGERS[kind])}"

    def _value(self, function, kind, name):
        """The statements that make a variable, and those that check it on the other side."""
        pairs = [(name + path, self._literal(leaf)) for path, leaf in self._leaves[kind]]
        makes = [f"{kind} {name};", *(f"{place} = {value};" for place, value in pairs)]
        checks = [f'if ({place} != {value}) fail("{function}: {place}");' for place, value in pairs]
        return makes, checks

    def _type(self):
        return self._random.choice(self._random.choice([_SCALARS, self._aggregates]))

    def _add_function(self, name):
        kinds = [self._type() for _ in range(self._random.randint(1, 14))]
        named = self._random.randint(1, len(kinds)) if self._random.random() < 0.25 else len(kinds)
        is_variadic = named < len(kinds) and kinds[named - 1] not in _PROMOTED
        if is_variadic:
            # gcc's `va_start` disagrees with its own callers about a named struct of mere padding.
            kinds[:named] = [kind if self._leaves[kind] else "int" for kind in kinds[:named]]
            kinds[named:] = [kind for kind in kinds[named:] if kind not in _PROMOTED]
        else:
            named = len(kinds)
        result = self._type()
        parameters = [f"{kind} a{index}" for index, kind in enumerate(kinds)]
        heading = f"{result} {name}({', '.join(parameters[:named] + ['...'] * is_variadic)})"
        caller, callee, kept = [], [], []
        if is_variadic:
            callee += ["va_list rest;", f"va_start(rest, a{named - 1});"]
            for parameter, kind in zip(parameters[named:], kinds[named:], strict=True):
                callee.append(f"{parameter} = va_arg(rest, {kind});")
            callee.append("va_end(rest);")
        for index, kind in enumerate(kinds):
            makes, checks = self._value(name, kind, f"a{index}")
            caller += makes
            callee += checks
            # What the callee does to its copy, the caller must not see.
            if kind in self._aggregates and checks:
                callee.append(f"spoil(&a{index}, sizeof a{index});")
                kept.append(checks[0])
        makes, checks = self._value(name, result, "result")
        arguments = ", ".join(f"a{index}" for index in range(len(kinds)))
        caller += [f"{result} result = {name}({arguments});", *checks, *kept]
        self._shared.append(f"{heading};")
        self._callees += [f"{heading} {{", *callee, *makes, "return result;", "}"]
        self._callers += [f"void call_{name}(void) {{", *caller, "}"]

    def callee(self):
        return "\n".join([*self._shared, *self._callees, ""])

    def caller(self):
        """Its `main` prints each scalar that arrived wrong, and then `done`."""
        calls = "".join(f"call_f{number}();" for number in range(self._count))
        rest = ["int puts(const char *);", "void fail(const char *what) { puts(what); }"]
        rest.append("void spoil(void *at, long size) { while (size--) ((char *)at)[size] ^= 1; }")
        main = f'int main(void) {{ {calls} puts("done"); }}'
        return "\n".join([*self._shared, *rest, *self._callers, main, ""])

    def check(self, target, level):
        """Call from gcc's code into ours, and back. Only at -O2 does gcc count on extensions."""
        gcc, flags = gcc_for(target), [f"--target={target.triple}", "-c", level, "--verify", "-w"]
        for side, text in (("caller", self.caller()), ("callee", self.callee())):
            write(f"{side}.c", text)
            succeed(gcc, level, "-w", "-Wno-psabi", "-c", f"{side}.c", "-o", f"gcc-{side}.o")
            graftcc.build(f"{side}.c", output=f"our-{side}.o", flags=flags)
        for caller, callee in (("gcc", "our"), ("our", "gcc")):
            succeed(gcc, f"{caller}-caller.o", f"{callee}-callee.o", "-o", "program")
            output = run_on(target, "./program")
            assert output == "done\n", f"{caller} caller, {callee} callee: {output}"
