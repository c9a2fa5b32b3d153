"""Frames on the machines that run under QEMU: their sizes, their tables and their protections."""

import re
import signal

import pytest
from commandline import FOREIGN_TARGETS
from emulated import ending, linked, printed, text_for

pytestmark = pytest.mark.parametrize("target", FOREIGN_TARGETS)

#: Each function calls the next, and all but `tail` keep a frame meanwhile.
CHAIN = """long bottom(void); void keep(void *);
#define FRAME __attribute__((noinline))
FRAME long crowded(int n) { volatile long v = 1; volatile double d = 1;
    long a = v, b = v, c = v; double e = d, f = d, g = d; return bottom() + a + b + c + e + f + g; }
FRAME long stacked(int a, int b, int c, int d, int e, int f, int g, int h, int i) {
    return crowded(i) + i; }
FRAME long large(int n) { char room[70001]; keep(room);
    return stacked(1, 2, 3, 4, 5, 6, 7, 8, n) + 1; }
FRAME long moving(int n) { char room[n * 5000]; keep(room); return large(n) + 1; }
FRAME long aligned(int n) { _Alignas(64) char room[8]; keep(room); return moving(n) + 1; }
FRAME long tail(int n) { keep(0); return aligned(n); }
FRAME long wrapped(int n) { if (n > 9) return 0; return tail(n) * n; }
long top(int n) { return wrapped(n + 9) + wrapped(n); }
"""
#: An instruction of four bytes that raises SIGTRAP, and where a handler finds its address.
BREAKPOINTS = {
    "aarch64": ("brk 0", "pc"),
    "riscv64": (".4byte 0x00100073", "__gregs[0]"),
}
#: Has the system's unwinder find `main` from each breakpoint.
BY_TABLES = """
#include <signal.h>
#include <ucontext.h>
#include <unwind.h>
int main(void);
long top(int), steps, found;
void keep(void *p) {}
long bottom(void) { return 0; }
_Unwind_Reason_Code visit(struct _Unwind_Context *context, void *unused) {
    found += _Unwind_GetRegionStart(context) == (_Unwind_Ptr)main;
    return _URC_NO_REASON;
}
void step(int signal, siginfo_t *info, ucontext_t *context) {
    steps++, _Unwind_Backtrace(visit, 0), context->uc_mcontext.PC += 4;
}
int main(void) {
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = step, .sa_flags = SA_SIGINFO}, 0);
    long result = top(1);
    printf("%ld %d %ld", result, steps > 100, steps - found);
}
"""


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"level": 0},
        {"frame_pointer": "callers", "stack_protector": "all", "control_flow_protection": "return"},
        {"stack_clash_protection": True},
        {"stack_clash_protection": True, "frame_pointer": "all"},
    ],
)
def test_the_tables_hold_at_every_instruction(target, options, tmp_path):
    trap, counter = BREAKPOINTS[target.architecture]
    # Relocations find an `auipc` by the label just before it.
    text = re.sub(r"(?m)^(?=\t(?!auipc)[a-z])", f"\t{trap}\n", text_for(target, CHAIN, **options))
    flags = f"-DPC={counter}", "-funwind-tables"
    assert printed(target, text, tmp_path, *flags, peer=BY_TABLES) == "10 1 0"


CLEANUPS = """int printf(const char *, ...); void pthread_exit(void *), keep(void *);
int pthread_create(long *, void *, void *(*)(void *), void *), pthread_join(long, void **);
static void show(int *p) { printf("%d ", *p); }
#define FRAME __attribute__((noinline))
#define GUARD(name, value) __attribute__((cleanup(show))) int name = value
FRAME void leave(int n) { GUARD(a, 1); char room[50000]; keep(room); if (n) pthread_exit(0); }
FRAME void moving(int n) { GUARD(a, 2); char room[n * 99]; keep(room); leave(n); }
FRAME void aligned(int n) { _Alignas(128) GUARD(a, 3); moving(n); }
void *work(void *p) { GUARD(a, 4); aligned(1); return p; }
int main(void) { long thread; pthread_create(&thread, 0, work, 0); pthread_join(thread, 0); }
FRAME void keep(void *p) { static void *volatile kept; kept = p; }
"""


@pytest.mark.parametrize("options", [{"level": 0}, {"pic": True, "plt": False, "debug": True}])
def test_cleanups_run_when_a_thread_exits(target, options, tmp_path):
    text = text_for(target, CLEANUPS, exceptions=True, **options)
    assert printed(target, text, tmp_path, "-pthread") == "1 2 3 4 "


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("size", [300, 5001, 40003, 3_000_001])
def test_every_part_of_a_large_frame_is_reached(target, size, level, tmp_path):
    names = [f"v{n}" for n in range(40)]
    source = f"""int printf(const char *, ...); volatile long one = 1;
    struct odd {{ char before[{size}]; short s; int i; long a, b; double d; char text[77]; }}
        __attribute__((packed));
    __attribute__((noinline)) void keep(void *p) {{ one = 1; }}
    __attribute__((noinline)) long far(int a, int b, int c, int d, int e, int f, int g, int h,
                                       long i, long j, ...) {{
        struct odd x, y; __builtin_va_list rest; __builtin_va_start(rest, j);
        long {", ".join(f"{name} = one" for name in names)};
        x.s = -2, x.i = 30, x.a = i, x.b = j, x.d = __builtin_va_arg(rest, double), x.text[76] = 7;
        keep(&x), y = x, keep(&y), x = (struct odd){{0}}, keep(&x);
        return y.s + y.i + y.a + y.b + y.d + y.text[76] + x.text[76] + {" + ".join(names)};
    }}
    int main(void) {{ printf("%ld", far(0, 0, 0, 0, 0, 0, 0, 0, 400, 5000, 60000.0)); }}"""
    program = linked(target, text_for(target, source, level), tmp_path / "program")
    assert ending(target, program, QEMU_STACK_SIZE="32M").stdout == "65475"


#: `fill` writes from its first argument on until it has changed the canary, if asked to.
SMASHER = """extern long __stack_chk_guard; int smash;
void fill(long *p) { for (; smash; p++) { smash = *p != __stack_chk_guard; *p = -1; } }
int main(int count, char **words) { smash = count > 1; return victim(count); }
"""


@pytest.mark.parametrize(
    "body",
    ["char a[24]; fill(a);", "char a[70000] = {0}; fill(a);", "fill(__builtin_alloca(n * 16));"],
)
def test_an_overflow_aborts(target, body, tmp_path):
    source = f"void fill(); int victim(int n) {{ {body} return 0; }}"
    text = text_for(target, source, stack_protector="strong")
    program = linked(target, text, tmp_path / "program", peer=SMASHER)
    calm, smashed = ending(target, program), ending(target, program, "x")
    assert (calm.returncode, smashed.returncode) == (0, -signal.SIGABRT)
    assert "stack smashing" in smashed.stderr


#: Runs `victim` on a stack with one guard page, below which is more memory that can be written.
CLASH = """
#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>
void victim(int);
void keep(void *p) {}
void stopped(int signal) { write(1, "stopped", 7); _exit(0); }
int main(void) {
    static char spare[1 << 17];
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
    ["char a[300000]; keep(a);", "_Alignas(1 << 16) char a[8]; keep(a);", "char a[n]; keep(a);"],
)
def test_no_frame_steps_over_the_guard_page(target, body, tmp_path):
    source = f"void keep(); void victim(int n) {{ {body} }}"
    for protected, expected in ((False, ""), (True, "stopped")):
        text = text_for(target, source, stack_clash_protection=protected)
        assert printed(target, text, tmp_path, "-Wl,-z,now", peer=CLASH) == expected
