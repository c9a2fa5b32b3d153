"""What the front end says of a frame: its slots' lifetimes, its canary and its unwinding."""

from itertools import combinations

import pytest
from c_front import graph_of, module_of, outcome_of
from commandline import needs


def slots_of(body):
    declarations = "struct s { long a[4]; } make(void); void use(); int _setjmp(void *);"
    graph = graph_of(f"{declarations} void f(int n) {{ {body} }}")
    slots = [node.attributes[0] for node in graph.nodes() if node.op.name == "Slot"]
    return {slot.name: slot for slot in slots}


@pytest.mark.parametrize(
    ("body", "sharing"),
    [
        ("{ int a; use(&a); } { int b; use(&b); }", {"a b"}),
        ("int a; { int b; use(&a, &b); } { int c; { use(&c); } }", {"b c"}),
        ("switch (n) { int a; case 1: { use(&a); } case 2: { int b; use(&b, &a); } }", set()),
        ("goto in; { int a; in: use(&a); } { int b; use(&b); }", {"a b"}),
        ("int *p; if (n) p = &(int){1}; { int b; use(&b, p); }", set()),
        ("{ use(&(int){1}); } { use(make()); }", {"literal result"}),
        ("use(({ int a; use(&a); a; }), ({ int b; use(&b); b; }));", {"a b"}),
        ("use(({ struct s a = {1}; a; }), ({ struct s b = {2}; b; }));", set()),
        ("use(({ make(); }), ({ int b; use(&b); b; }));", set()),
        ("{ int a; use(&a); _setjmp(0); } { int b; use(&b); }", set()),
    ],
)
def test_only_slots_that_are_never_alive_together_may_share(body, sharing):
    def are_apart(one, other):
        return any(ours != theirs for ours, theirs in zip(one.scope, other.scope, strict=False))

    slots = slots_of(body)
    pairs = combinations(sorted(slots), 2)
    assert {f"{a} {b}" for a, b in pairs if are_apart(slots[a], slots[b])} == sharing


def test_scopes_stay_short_in_deep_nesting():
    slots = slots_of("".join(f"{{ int a{n}; use(&a{n});" for n in range(500)) + "}" * 500)
    assert max(len(slot.scope) for slot in slots.values()) <= 16


def test_buffers_are_marked():
    declarations = "int a, b[2]; char c[2][2]; struct { struct s s; unsigned char t[3]; } d;"
    slots = slots_of(declarations + "struct s e; use(&a, b, c, &d, &e);")
    expected = [None, "array", "characters", "characters", "array"]
    assert [slots[name].buffer for name in "abcde"] == expected


@pytest.mark.parametrize(
    ("attribute", "choice"),
    [
        ("", "default"),
        ("stack_protect", "always"),
        ("no_stack_protector", "never"),
        ('optimize("-fno-stack-protector")', "never"),
    ],
)
def test_attributes_choose_a_canary(attribute, choice):
    assert graph_of(f"__attribute__(({attribute})) void f(void) {{}}").stack_protector == choice


def test_only_exceptions_bring_a_handler():
    text = "void g(int *); void f(void) { int a __attribute__((cleanup(g))); g(&a); }"
    assert graph_of(text).unwinding is None
    module = module_of(text, exceptions=True)
    graph = module.functions[module.symbols["f"]]
    assert graph.unwinding[0] in module.functions and graph.inline == "never"


UNWINDING = """#include <pthread.h>
#include <setjmp.h>
#include <stdio.h>
#include <unistd.h>
#define GUARD(name, value) char name __attribute__((cleanup(show))) = value
static void show(char *letter) { putchar(*letter); }
static void say(void *text) { fputs(text, stdout); }
static void leave(char *letter) { show(letter); pthread_exit(0); }
static void inner(int n) {
    GUARD(a, 'a');
    for (int i = 0; i < 3; i++) {
        char room[n + i];
        GUARD(b, '0' + i);
        { GUARD(c, 'c'); room[0] = 0; }
        a++;
        if (i == n) pthread_exit(0);
    }
}
static void *nested(void *unused) { GUARD(x, 'x'); inner(1); GUARD(y, 'y'); return 0; }
static void *from_cleanup(void *unused) {
    GUARD(p, 'p');
    { char q __attribute__((cleanup(leave))) = 'q'; }
    return 0;
}
static void *after_jump(void *unused) {
    jmp_buf back;
    GUARD(j, 'j');
    if (setjmp(back)) pthread_exit(0);
    GUARD(k, 'k');
    longjmp(back, 1);
}
static void *cancelled(void *unused) {
    pthread_cleanup_push(say, "pushed");
    pthread_cancel(pthread_self());
    pause();
    pthread_cleanup_pop(0);
    return 0;
}
int main(void) {
    void *(*works[])(void *) = {nested, from_cleanup, after_jump, cancelled};
    for (int i = 0; i < 4; i++) {
        pthread_t thread;
        pthread_create(&thread, 0, works[i], 0);
        pthread_join(thread, 0);
        putchar(' ');
    }
}
"""


@needs("cc")
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_an_unwinder_runs_the_cleanups_that_are_due(level):
    outcome = outcome_of(UNWINDING, f"{level} -fexceptions -pthread")
    assert outcome.stdout == "c0c1cx qp j pushed "
