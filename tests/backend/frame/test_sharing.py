"""Variables and spills that are never alive together share room, and frames have a limit."""

import random
import re
from itertools import combinations

import pytest
from native import assembly, output_of

from graftcc.backend import pipeline
from graftcc.backend.allocation import spills
from graftcc.backend.allocation.check import AllocationError
from graftcc.ir import StackSlot, UncompilableError
from graftcc.ir.analysis.scopes import overlay


def frame_size(text):
    return max(map(int, re.findall(r"subq \$(\d+), %rsp", text)))


def exclude_each_other(one, other):
    steps = [(a, b) for a, b in zip(one.scope, other.scope, strict=False) if a != b]
    return bool(steps) and steps[0][0][0] == steps[0][1][0]


def least_room(slots, depth=0):
    groups = {}
    for slot in slots:
        if len(slot.scope) > depth:
            group, member = slot.scope[depth]
            groups.setdefault(group, {}).setdefault(member, []).append(slot)
    inner = (max(least_room(each, depth + 1) for each in g.values()) for g in groups.values())
    return sum(slot.size for slot in slots if len(slot.scope) == depth) + sum(inner)


@pytest.mark.parametrize("alignments", [[1], [1, 4, 16]])
def test_slots_overlap_only_where_scopes_exclude_each_other(alignments):
    pick = random.Random(1)
    for _ in range(300):
        steps = [(group, member) for group in range(2) for member in range(3)]
        scopes = [tuple(pick.choices(steps, k=pick.randrange(4))) for _ in range(14)]
        slots = [StackSlot("", pick.randint(1, 40), pick.choice(alignments), s) for s in scopes]
        at, end = overlay(slots)
        assert all(at[s] % s.alignment == 0 and at[s] + s.size <= end for s in slots)
        for a, b in combinations(slots, 2):
            assert at[a] + a.size <= at[b] or at[b] + b.size <= at[a] or exclude_each_other(a, b)
        assert alignments != [1] or end == least_room(slots)


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize(
    "body",
    [
        "if (n) { B } else { B }",
        "{ B } { B } { { B } { B } }",
        "switch (n) { case 1: { B } case 2: { B } break; default: { B } }",
        "while (n--) { B } do { B } while (n++ < 9);",
        "{ struct { long a[100]; } s; use(&s); } { _Alignas(32) double d[120]; use(d); } { B }",
    ],
)
def test_blocks_share(body, level):
    source = f"void use(void *); void f(int n) {{ {body.replace('B', 'char b[1000]; use(b);')} }}"
    assert frame_size(assembly(source, level)) < 1100


def phases(count, start=""):
    """Each phase keeps more values across calls than there are registers."""
    phase = f'printf("%ld ", {" - (".join(["next()"] * 12)}{")" * 11});'
    return f"""int printf(const char *, ...), _setjmp(void *); long state[64];
        __attribute__((noinline)) long next(void) {{ static volatile long n; return ++n; }}
        int main(void) {{ {start} {phase * count} }}"""


def test_spills_share(tmp_path):
    text = assembly(phases(6), 0)
    assert frame_size(text) == frame_size(assembly(phases(1), 0)) > 24
    assert output_of(text, tmp_path) == b"-6 " * 6


def test_the_checker_notices_a_slot_shared_too_soon(monkeypatch):
    push = spills.heappush
    monkeypatch.setattr(spills, "heappush", lambda heap, each: push(heap, (0, *each[1:])))
    with pytest.raises(AllocationError):
        assembly(phases(1), 0)


def test_spills_do_not_share_where_longjmp_can_return(monkeypatch):
    source = phases(3, "_setjmp(state);")
    assert frame_size(assembly(source)) > 2 * frame_size(assembly(phases(1, "_setjmp(state);")))
    monkeypatch.setattr(pipeline, "give_homes", lambda w, n, share: spills.give_homes(w, n, True))
    with pytest.raises(AllocationError, match="setjmp"):
        assembly(source)


@pytest.mark.parametrize(
    "function",
    [
        "void f(void) { big a, b, c; use(&a, &b, &c); }",
        "void f(big *p) { use(*p, *p, *p); }",
        "void f(big *p) { big a; use(&a, *p, *p); }",
        "void f(big a, big b, big c, big d) { use(&d); }",
        "void f(big a, big b, big c, ...) { __builtin_va_list l; __builtin_va_start(l, c); }",
    ],
)
def test_a_frame_past_the_limit(function):
    source = f"typedef struct {{ char c[900 << 20]; }} big; void use();\n{function}"
    with pytest.raises(UncompilableError, match=r"'f' needs .* bytes of stack") as caught:
        assembly(source, 0)
    assert caught.value.location.line == 2


def test_a_frame_just_within_the_limit_assembles(tmp_path):
    source = """int f(int n) { volatile char a[1 << 30], b[990 << 20];
        a[n] = b[(990 << 20) - 1] = 1; return a[(1 << 24) - 1] + a[(1 << 30) - 1] + b[n]; }
        int main(void) {}"""
    assert output_of(assembly(source, stack_clash_protection=True), tmp_path) == b""
