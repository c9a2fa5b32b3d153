import random
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from native import assembly, output_of

from graftcc.backend.allocation import assign, resolve
from graftcc.backend.allocation.check import AllocationError
from graftcc.backend.allocation.moves import sequence
from graftcc.backend.allocation.splitting import Splitter
from graftcc.backend.frame.contents import Frame
from graftcc.backend.machine import Move, Place
from graftcc.backend.x86_64.places import REGISTERS


@settings(derandomize=True, max_examples=300, database=None)
@given(st.dictionaries(st.integers(0, 6), st.integers(0, 6)))
def test_moves_in_sequence_act_as_if_at_once(sources):
    places, spare = [Place(str(number)) for number in range(7)], Place("spare")
    contents = {place: number for number, place in enumerate(places)}
    for move in sequence(
        {places[to]: places[source] for to, source in sources.items()}, lambda: spare
    ):
        contents[move.destination] = contents[move.source]
    assert [contents[place] for place in places] == [sources.get(n, n) for n in range(7)]


def tangle(seed):
    """Many live values that rotate, through nested loops, calls and jumps into loops."""
    pick = random.Random(seed)
    words = [f"w{n}" for n in range(pick.randint(3, 24))]
    reals = [f"r{n}" for n in range(pick.randint(2, 18))]
    labels = []

    def statement(depth):
        a, b, c = (pick.choice(words) for _ in range(3))
        p, q = pick.choice(reals), pick.choice(reals)
        if depth < 3 and pick.random() < 0.3:
            body, other = (" ".join(statement(depth + 1) for _ in range(n)) for n in (4, 2))
            i = f"i{depth}"
            return pick.choice([
                f"for ({i} = 0; {i} < 3; {i}++) {{ {body} }}",
                f"if ({a} & 4) {{ {body} }} else {{ {other} }}",
                f"switch ({a} % 7) {{ case 0: case 5: {body} case 1: break; case 2: {other} "
                f"case 4: {b}++; }}",
            ])  # fmt: skip
        if pick.random() < 0.08:
            labels.append(f"l{len(labels)}")
            return f"{labels[-1]}: if (fuel-- > 0 && {a} % 3 == 0) goto @;"
        return pick.choice([
            f"{a} = {b} {pick.choice('+-*^|')} {c} + {pick.getrandbits(pick.choice([4, 60]))};",
            f"{{ unsigned long t = {a}; {a} = {b}; {b} = {c}; {c} = t; }}",
            f"{{ double t = {p}; {p} = {q}; {q} = t; }}",
            f"{a} += {b} {pick.choice('/%')} ({c} | 1);",
            f"{a} ^= {b} << ({c} & 63);",
            f"{a} = {b} < {c} ? {a} : {b} - {a};",
            f"table[{a} % 16] += table[{b} % 16] ^ {c};",
            f"{p} = {p} / 2 + {q} / 4 + (int)({a} % 100);",
            f"{a} += {p} < {q};",
            f"{a} = mix({', '.join(pick.choices(words, k=8))}, {p});",
        ])  # fmt: skip

    first, *rest = " ".join(statement(0) for _ in range(16)).split("@")
    labels = [label for label in labels if f"{label}:" in "".join([first, *rest])]
    body = first + "".join(pick.choice(labels) + piece for piece in rest)
    return f"""
        int printf(const char *, ...);
        unsigned long table[16];
        volatile int seed = 1;
        typedef unsigned long word;
        __attribute__((noinline))
        word mix(word a, word b, word c, word d, word e, word f, word g, word h, double p) {{
            return a + 2 * b + 3 * c + 5 * d + 7 * e + 11 * f + 13 * g + 17 * h + (int)p;
        }}
        int main(void) {{
            int fuel = 40, i0 = 0, i1 = 0, i2 = 0;
            word {", ".join(f"{w} = seed * {pick.getrandbits(30)}" for w in words)};
            double {", ".join(f"{r} = seed + {n}" for n, r in enumerate(reals))};
            {body}
            {" ".join(f'printf("%lu ", {w});' for w in (*words, "table[3]"))}
            {" ".join(f'printf("%a ", {r});' for r in reals)}
        }}"""


FEW = ["rax", "rcx", "rdx", "rsi", "rbx", "r12", "xmm0", "xmm1", "xmm2"]


def with_few_registers(monkeypatch):
    monkeypatch.setattr(Frame, "registers", lambda frame: [REGISTERS[name] for name in FEW])


@pytest.mark.parametrize("seed", range(8))
def test_tangled_programs_agree_with_the_system_compiler(seed, tmp_path, monkeypatch):
    source = tangle(seed)
    command = ["cc", "-w", "-x", "c", "-", "-o", tmp_path / "peer"]
    subprocess.run(command, input=source.encode(), check=True)
    expected = subprocess.run([tmp_path / "peer"], capture_output=True).stdout
    if seed % 2:
        with_few_registers(monkeypatch)
    assert output_of(assembly(source, level=0), tmp_path) == expected
    assert output_of(assembly(source, level=2), tmp_path) == expected


def test_a_loop_with_few_values_never_touches_the_stack():
    text = assembly("long f(long n) { long s = 0; while (n) s += n * n, n--; return s; }", level=0)
    assert "%rsp" not in text
    assert "push" not in text


def test_values_that_a_busy_loop_does_not_use_make_way():
    idle, busy = [f"a{n}" for n in range(12)], [f"b{n}" for n in range(12)]
    text = assembly(
        f"""void use(long); long f(volatile long *p, long n) {{
            long {", ".join(f"{name} = *p" for name in idle + busy)};
            do {{ {" ".join(f"{b} ^= {busy[n - 1]} + 77;" for n, b in enumerate(busy))} }}
            while (--n);
            return {" + ".join(idle + busy)};
        }}""",
        level=0,
    )
    in_loop = text[text.index("77") : text.index("jne")]
    assert "%rsp" in text
    assert "%rsp" not in in_loop


FAULTS = {
    "calls clobber nothing": (Splitter, "crosses_call", lambda self, piece: False),
    "registers are always free": (assign._Occupancy, "is_free", lambda self, ranges: True),
    "moves happen one by one": (resolve, "sequence", lambda m, _: [Move(*x) for x in m.items()]),
    "pieces are not connected": (resolve.Resolver, "_changes", lambda self, when: {}),
    "edges have no moves": (resolve.Resolver, "_along", lambda self, edge: []),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_checker_notices(fault, monkeypatch):
    monkeypatch.setattr(*FAULTS[fault])
    with pytest.raises(AllocationError):
        for seed in range(4):
            assembly(tangle(seed), level=0)
