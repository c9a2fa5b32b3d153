"""Canaries, stack probes and landing marks."""

import re
import signal
import subprocess

import pytest
from native import assembly, link, output_of, peer, readelf

#: For each function, the weakest choice that protects it.
CHOOSING = {
    "explicit": ["__attribute__((stack_protect)) int F(int n) { return n; }"],
    "arrays": [
        "void F(void) { char a[8]; use(a); }",
        "void F(void) { struct { int n; unsigned char a[2][8]; } s; use(&s); }",
        "void F(int n) { use(__builtin_alloca(n)); }",
        "void F(int n) { int a[n]; use(a); }",
    ],
    "strong": [
        "void F(void) { char a[7]; use(a); }",
        "void F(void) { int a[9]; use(a); }",
        "void F(int n) { use(&n); }",
    ],
    "all": ["int F(int n) { return n; }", "void F(void *p) { use(p); }"],
    "never": ["__attribute__((no_stack_protector)) void F(void) { char a[99]; use(a); }"],
}


@pytest.mark.parametrize("choice", ["none", "explicit", "arrays", "strong", "all"])
def test_which_functions_get_a_canary(choice):
    order = ["none", *CHOOSING]
    for weakest, functions in CHOOSING.items():
        for function in functions:
            text = assembly(f"void use(void *); {function}", stack_protector=choice)
            protected = order.index(choice) >= order.index(weakest)
            assert ("__stack_chk_fail" in text) == protected, function


def test_the_size_of_buffer_that_counts():
    source = "void use(void *); void f(void) { char a[4]; use(a); }"
    assert "__stack_chk_fail" in assembly(source, stack_protector="arrays", protected_buffer_size=4)


#: `fill` writes from its first argument on until it has changed the canary, if asked to.
SMASHER = """
#include <stdio.h>
int smash;
void fill(long *p) {
    long secret;
    __asm__("movq %%fs:40, %0" : "=r"(secret));
    for (; smash; p++) { smash = *p != secret; *p = -1; }
}
int next(void) { return 0; }
int main(int count, char **words) { smash = count > 1; setbuf(stdout, 0); return victim(count); }
"""
VICTIMS = {
    "array": "char a[24]; fill(a); return 0;",
    "variable": "long a; fill(&a); return 0;",
    "alloca": "fill(__builtin_alloca(n * 16)); return 0;",
    "aligned": "_Alignas(64) char a[24]; fill(a); return 0;",
    "second return": "char a[24]; if (n > 5) return 1; fill(a); if (n) return next(); return 2;",
}


def run_victim(body, choice, folder, level=2):
    source = f"int printf(const char *, ...), next(void); void fill(); int victim(int n) {{{body}}}"
    text = assembly(source, level, stack_protector=choice)
    program = link(text, folder / "program", *peer(SMASHER, folder))
    calm, smashed = (subprocess.run([program, *x], capture_output=True) for x in ([], ["x"]))
    assert (calm.returncode, smashed.returncode) == (0, -signal.SIGABRT)
    assert b"stack smashing" in smashed.stderr
    return smashed.stdout


@pytest.mark.parametrize("victim", VICTIMS)
def test_an_overflow_aborts(victim, tmp_path):
    run_victim(VICTIMS[victim], "strong", tmp_path, level=len(victim) % 2 * 2)


def test_an_overflow_meets_no_variable_and_no_spill(tmp_path):
    names = [f"v{n}" for n in range(12)]
    body = f"""char text[16]; volatile struct {{ long a, b, c, d, e; }} s; volatile int numbers[20];
        s.a = s.e = numbers[0] = numbers[19] = 1; long {", ".join(f"{v} = s.a" for v in names)};
        fill(text); printf("%ld", s.a + s.e + numbers[0] + numbers[19] + {"+".join(names)});
        return 0;"""
    assert run_victim(body, "arrays", tmp_path) == b"16"


def test_the_canary_is_checked_before_a_tail_call(tmp_path):
    body = "fill(stack()); return next();"
    source = "void *stack(void), fill(); int next(void); int victim(int n) { " + body + " }"
    text = assembly(source, stack_protector="all")
    assert "jmp next" in text
    smasher = SMASHER + "void *stack(void) { return __builtin_frame_address(0) + 16; }"
    program = link(text, tmp_path / "program", *peer(smasher, tmp_path))
    assert subprocess.run([program, "x"], capture_output=True).returncode == -signal.SIGABRT


#: Runs `victim` on a stack with one guard page, below which is more memory that can be written.
CLASH = """
#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>
void victim(int);
void keep(void *p) {}
void stopped(int signal) { write(1, "stopped", 7); _exit(0); }
int main(void) {
    static char spare[1 << 16];
    char *low = mmap(0, 1 << 22, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *stack = low + (1 << 21) - (long)low % (1 << 16) + 4096 * 9;
    mprotect(stack - 4096, 4096, PROT_NONE);
    sigaltstack(&(stack_t){spare, 0, sizeof spare}, 0);
    sigaction(SIGSEGV, &(struct sigaction){.sa_handler = stopped, .sa_flags = SA_ONSTACK}, 0);
    ucontext_t here, there;
    getcontext(&there);
    there.uc_stack = (stack_t){stack, 0, 1024}, there.uc_link = &here;
    makecontext(&there, victim, 1, 30000);
    swapcontext(&here, &there);
}
"""


@pytest.mark.parametrize(
    "body",
    [
        "char a[6000]; keep(a);",
        "char a[300000]; keep(a);",
        "if (n < 0) return; char a[20000]; keep(a);",
        "_Alignas(1 << 16) char a[8]; keep(a);",
        "keep(__builtin_alloca(n));",
        "char a[n][3]; keep(a);",
        "for (int i = 0; i < 9; i++) kept = __builtin_alloca(n / 10); keep(0);",
    ],
)
def test_no_frame_steps_over_the_guard_page(body, tmp_path):
    source = f"void keep(), *volatile kept; void victim(int n) {{ {body} }}"
    main = peer(CLASH, tmp_path)
    for protected, expected in ((False, b""), (True, b"stopped")):
        text = assembly(source, stack_clash_protection=protected)
        assert output_of(text, tmp_path, "-Wl,-z,now", *main) == expected


INDIRECT = """int _setjmp(void *), printf(const char *, ...); void longjmp(void *, int);
long state[64];
static int pick(int n) { switch (n) { case 0: n += 9; case 1: n *= 3; case 2: n ^= 8; case 3: n--;
    case 4: n *= 5; } return n; }
int main(void) { int (*volatile f)(int) = pick;
    if (_setjmp(state)) printf("%d", f(1)); else longjmp(state, 1); }"""


@pytest.mark.parametrize(
    ("choice", "features"), [("branch", "IBT"), ("return", "SHSTK"), ("full", "IBT, SHSTK")]
)
def test_control_flow_protection(choice, features, tmp_path):
    text = assembly(INDIRECT, control_flow_protection=choice)
    assert f"feature: {features}\n" in readelf(link(text, tmp_path / "a.o", "-c"), "-n")
    marks = re.findall(r"(?:startproc|_setjmp@PLT)\n\tendbr64|notrack jmp \*", text)
    assert len(marks) == (0 if choice == "return" else 4)
    assert output_of(text, tmp_path) == b"50"
