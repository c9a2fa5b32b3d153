"""`long double`, `__int128` and `_Complex`: on edge values against gcc, and at their borders."""

import math
import os
import random
import struct

import edge_values
import pytest
from c_front import bytes_of, module_of, operations, outcome_of
from commandline import EACH_TARGET, FOREIGN_TARGETS, gcc_for, needs, run_on, succeed, write

import graftcc
from graftcc.ir import floats

PROGRAMS = {
    "integers": lambda seed: edge_values.integers(seed, 6),
    "floats": lambda seed: edge_values.floats(seed, 12),
    "flags": lambda seed: edge_values.floats(seed, 6, directed=True),
    "complex": lambda seed: edge_values.complexes(
        seed, 6, random.Random(seed).choice(["float", "double", "long double"])
    ),
}


@pytest.mark.parametrize("target", EACH_TARGET)
@pytest.mark.parametrize("kind", PROGRAMS)
def test_edge_values_agree_with_gcc(target, kind):
    """Unoptimized, gcc leaves a complex product to libgcc, which may fuse its operations."""
    source = write("edges.c", PROGRAMS[kind](f"{kind} {target.triple}"))
    own = {"complex": ["-O1"], "flags": ["-frounding-math"]}.get(kind, [])
    flags = ["-w", "-fwrapv", "-ffp-contract=off", *own]
    succeed(gcc_for(target), *flags, source, "-lm", "-o", "theirs")
    flags = [f"--target={target.triple}", "-w", "--workers=1", "-lm"]
    graftcc.build(source, output="ours", flags=flags)
    assert run_on(target, "./ours").splitlines() == run_on(target, "./theirs").splitlines()


def test_formats_round_and_encode_as_the_host_does():
    pick = random.Random(1)
    for _ in range(2000):
        bits = pick.getrandbits(64) >> pick.choice([0, 0, 11, 40])
        [value] = struct.unpack("<d", bits.to_bytes(8, "little"))
        for format_ in (floats.EXTENDED, floats.QUADRUPLE):
            assert floats.DOUBLE.encode(format_.decode(format_.encode(value))) == bits
        other = pick.uniform(-2, 2) * value
        if math.isfinite(other) and other:
            for symbol, result in (
                ("+", value + other),
                ("*", value * other),
                ("/", value / other),
            ):
                rounded = floats.DOUBLE.round(floats.operate(symbol, value, other))
                assert rounded.hex() == result.hex()


def test_constants_are_exact_to_the_last_bit():
    module = module_of("long double third = -1.0L / 3, least = 0x1p-16445L, huge = 1e4933L;")
    assert bytes_of(module, "third")[:10] == bytes.fromhex("abaaaaaaaaaaaaaa fdbf")
    assert bytes_of(module, "least") == (1).to_bytes(16, "little")
    assert bytes_of(module, "huge")[:10] == bytes.fromhex("0000000000000080 ff7f")
    assert "Call" not in operations("double f(void) { return 1 + 2.0L / 3 > 1 ? 0.1L * 3 : 0; }")


@pytest.mark.parametrize("target", EACH_TARGET)
@pytest.mark.parametrize("sign", ["signed", "unsigned"])
def test_a_widening_multiply_is_one_instruction(target, sign):
    source = f"long f({sign} long a, {sign} long b) {{ return ({sign} __int128)a * b >> 64; }}"
    text = graftcc.compile(write("a.c", source), flags=["-O2", f"--target={target.triple}"])
    mnemonics = [line.split()[0] for line in text.splitlines() if line.startswith("\t")]
    [multiply] = [each for each in mnemonics if each not in ("movq", "ret") and each[0] != "."]
    assert "mul" in multiply


@needs("cc")
def test_the_library_and_the_type_generic_macros():
    text = r"""#include <stdio.h>
    #include <stdlib.h>
    #include <tgmath.h>
    static inline __attribute__((always_inline)) long double plus(long double x, ...) {
        return x + __builtin_va_arg_pack_len();
    }
    int main(void) {
        long double x = strtold("0.1", 0);
        long double complex root = sqrt(CMPLXL(-4, 0));
        printf("%.19Lg %Lg %Lg %g ", x, plus(x, 1, 2), cimag(root), fabs(3 + 4 * I));
        printf("%zu %zu ", sizeof sin(x), sizeof pow(1.f, I));
        printf("%zu %zu", sizeof creal(1), sizeof exp(1.f));
    }"""
    expected = "0.1 2.1 2 5 16 8 8 4"
    assert outcome_of(text, "-O2 -lm").stdout == expected
    assert graftcc.run("part0.c", engine="interp").stdout.decode() == expected


@pytest.mark.parametrize("target", FOREIGN_TARGETS)
def test_the_interpreter_gives_the_host_s_library_only_what_it_understands(target):
    def run(body):
        source = write("a.c", f"#include <complex.h>\nint main(void) {{ return {body}; }}")
        return graftcc.run(source, engine="interp", flags=[f"--target={target.triple}"])

    assert run("10 * cabsf(3 + 4 * I) + cimagf(csqrtf(-4))").status == 52
    if os.uname().machine == "x86_64":
        assert "'cabsl', which does not know the long double" in run("cabsl(3 + 4 * I)").message


@pytest.mark.parametrize(
    "signature",
    ["(upper i64)", "(i64, upper i64)", "() -> f64 upper f64", "() -> i32 upper i32"],
)
def test_ir_text_refuses_halves_that_the_target_cannot_pass(signature):
    text = graftcc.compile(write("a.c", "void f(void) { for (;;); }"), emit="ir")
    with pytest.raises(graftcc.Error, match="upper half"):
        graftcc.compile(write("a.ir", text.replace("f()", f"f{signature}")))
