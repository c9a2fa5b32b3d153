"""Generated signatures, called from gcc's code into ours and from ours into gcc's."""

import pytest
from c_front import module_of
from commandline import EACH_TARGET
from signatures import Signatures

from graftcc.frontend.abi import x86_64
from graftcc.frontend.abi.interface import Convention, Part
from graftcc.frontend.types import UNSIGNED, VOID_POINTER
from graftcc.ir import Signature
from graftcc.ir.modes import F32, I32, I64

#: Structs in which one rule each decides, with the paths to some of their scalars.
CORNERS = [
    ("struct __attribute__((packed)) { short s; char c; } p[2];", [(".p[1].s", "short")]),
    ("float f; int z[0];", [(".f", "float")]),
    ("float f; int z[];", [(".f", "float")]),
    ("float f; struct { long a[3]; } __attribute__((packed)) z[0];", [(".f", "float")]),
    ("float f; int : 0; float g;", [(".f", "float"), (".g", "float")]),
    ("union { double d; int : 0; } u;", [(".u.d", "double")]),
    ("char a; int : 0 __attribute__((aligned(16))); char b;", [(".b", "char")]),
    ("char a; struct { int i : 32; } n __attribute__((packed));", [(".n.i", 31)]),
    ("char a; struct { int i : 31; } n __attribute__((packed));", [(".n.i", 30)]),
    ("long : 64; long : 64; long : 64;", []),
    ("int : 8;", []),
    ("float f[3]; union { float a, b[1]; } u;", [(".f[2]", "float"), (".u.a", "float")]),
    ("double d; struct {} e; int i : 5;", [(".d", "double"), (".i", 4)]),
    ("_Alignas(16) long a; long b;", [(".b", "long")]),
    ("long double x;", [(".x", "long double")]),
    ("long double x[4];", [(".x[0]", "long double"), (".x[3]", "long double")]),
    ("long double x __attribute__((packed));", [(".x", "long double")]),
    ("union { long double x; long w[2]; } u;", [(".u.x", "long double")]),
    ("union { long double x; long w; } u;", [(".u.x", "long double")]),
    ("union { long double x; double d[2]; long w[2]; } u;", [(".u.x", "long double")]),
    ("float f; float _Complex z;", [(".f", "float"), (".z", "float _Complex")]),
    ("float _Complex z; int none[0];", [(".z", "float _Complex")]),
    ("double _Complex z; union {} none;", [(".z", "double _Complex")]),
    ("long double _Complex z[2];", [(".z[1]", "long double _Complex")]),
    ("__int128 none[0];", []),
    ("__int128 i;", [(".i", "__int128")]),
    ("unsigned __int128 i : 70; float f;", [(".i", 70), (".f", "float")]),
    ("float f; unsigned __int128 i : 9;", [(".i", 9), (".f", "float")]),
    ("_Alignas(64) char c;", [(".c", "char")]),
]


@pytest.mark.parametrize("target", EACH_TARGET)
@pytest.mark.parametrize(("seed", "level", "given"), [(1, "-O0", CORNERS), (2, "-O2", ())])
def test_calls_agree_with_gcc_in_both_directions(target, seed, level, given):
    Signatures(f"{seed} {target.triple}", 24, given).check(target, level)


class Other(type(x86_64.ABI)):
    """An ABI with the habits that x86-64 lacks, to show that the lowering follows any of them."""

    def __init__(self):
        super().__init__()
        self.va_list, self.wchar, self.padding_aligns = VOID_POINTER, UNSIGNED, True

    def convention(self, result, arguments, named):
        def parts(type_):
            if type_.is_scalar:
                return Part(0, 0, I64), Part(0, type_.size, I64 if type_.size == 8 else I32)
            return tuple(Part(at, 4, F32) for at in range(0, type_.size, 4))

        returned = parts(result) if result.size <= 16 else None
        passed = [parts(each) if each.size <= 16 else "reference" for each in arguments]
        modes = [I64] * (returned is None)
        for each in passed:
            modes += [I64] if each == "reference" else [part.mode for part in each]
        results = tuple(part.mode for part in returned or ())
        return Convention(Signature(tuple(modes), results, named is not None), returned, passed)

    def next_argument(self, builder, va_list, type_, room):
        return builder.load(I64, va_list)


def test_the_lowering_follows_another_abi(monkeypatch):
    monkeypatch.setattr(x86_64, "ABI", Other())
    module = module_of("""
        struct quad { float f[4]; } q; struct big { long l[3]; } b;
        struct quad four(struct quad x, double d) { x.f[3] += d; return x; }
        struct big large(struct big x) { return x; }
        double bits(double d) { q = four(q, d); b = large(b); return bits(d); }
        int next(int n, ...) { __builtin_va_list a, b; __builtin_va_start(a, n);
            __builtin_va_copy(b, a); return __builtin_va_arg(b, int); }
        _Static_assert(_Alignof(struct { char c; long : 3; }) == 8 && (__typeof__(L'a'))-1 > 0, "");
    """)
    graphs = {symbol.name: graph for symbol, graph in module.functions.items()}
    assert graphs["four"].signature == Signature((*[F32] * 4, I64, I64), (F32,) * 4)
    assert graphs["large"].signature == Signature((I64, I64), ())
    [_, call, _] = [node for node in graphs["bits"].nodes() if node.op.name == "Call"]
    assert [each.op.name for each in call.operands[2:]] == ["Slot", "Slot"]
    names = {node.op.name for node in graphs["bits"].nodes()}
    assert {"FloatToBits", "BitsToFloat", "Undef"} <= names
