"""Every kind of frame can be walked: by its pointer, by its tables, and running cleanups."""

import pytest
from native import assembly, output_of, peer, translated

#: Each function calls the next, and all but `tail` keep a frame meanwhile.
CHAIN = """long bottom(void); void keep(void *);
#define FRAME __attribute__((noinline))
FRAME long crowded(int n) { volatile long v = 1; long a = v, b = v, c = v, d = v, e = v, f = v;
    return bottom() + a + b + c + d + e + f + v; }
FRAME long stacked(int a, int b, int c, int d, int e, int f, int g) { return crowded(g) + g; }
FRAME long large(int n) { char room[9000]; keep(room); return stacked(1, 2, 3, 4, 5, 6, n) + 1; }
FRAME long moving(int n) { char room[n * 5000]; keep(room); return large(n) + 1; }
FRAME long aligned(int n) { _Alignas(64) char room[8]; keep(room); return moving(n) + 1; }
FRAME long tail(int n) { keep(0); return aligned(n); }
FRAME long wrapped(int n) { if (n > 9) return 0; return tail(n) * n; }
long top(int n) { return wrapped(n + 9) + wrapped(n); }
"""

BY_POINTERS = """
#define _GNU_SOURCE
#include <dlfcn.h>
void keep(void *p) {}
long bottom(void) {
    Dl_info info;
    for (void **frame = __builtin_frame_address(0); ; frame = *frame) {
        dladdr(frame[1], &info);
        printf("%s ", info.dli_sname);
        if (!strcmp(info.dli_sname, "main")) return 0;
    }
}
int main(void) { return top(1) != 11; }
"""


@pytest.mark.parametrize(
    ("options", "tail"),
    [
        ({"frame_pointer": "all"}, ""),
        ({"frame_pointer": "callers"}, ""),
        ({"frame_pointer": "callers", "stack_clash_protection": True}, ""),
        ({"frame_pointer": "all", "tail_calls": False}, "tail "),
        ({"frame_pointer": "all", "level": 0}, "tail "),
    ],
)
def test_the_chain_of_frame_pointers(options, tail, tmp_path):
    output = output_of(
        assembly(CHAIN, **options), tmp_path, "-rdynamic", *peer(BY_POINTERS, tmp_path)
    )
    assert output.decode() == f"crowded stacked large moving aligned {tail}wrapped top main "


def test_which_leaves_have_a_pointer():
    source = "int f(int x) { return x + 1; }"
    assert "movq %rsp, %rbp" in assembly(source, frame_pointer="all")
    assert "%rbp" not in assembly(source, frame_pointer="callers")


#: Stops after every instruction, and has the system's unwinder find `main` from there.
BY_TABLES = """
#include <signal.h>
#include <unwind.h>
int main(void);
int steps, found;
void keep(void *p) {}
long bottom(void) { return 0; }
_Unwind_Reason_Code visit(struct _Unwind_Context *context, void *unused) {
    found += _Unwind_GetRegionStart(context) == (_Unwind_Ptr)main;
    return _URC_NO_REASON;
}
void step(int signal) { steps++; _Unwind_Backtrace(visit, 0); }
int main(void) {
    signal(SIGTRAP, step);
    __asm__ volatile("pushfq; orq $256, (%rsp); popfq");
    long result = top(1);
    __asm__ volatile("pushfq; andq $-257, (%rsp); popfq");
    printf("%ld %d %d", result, steps > 100, steps - found);
}
"""


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"level": 0},
        {"frame_pointer": "callers"},
        {"stack_clash_protection": True, "stack_protector": "all"},
        {"stack_clash_protection": True, "frame_pointer": "all", "control_flow_protection": "full"},
    ],
)
def test_the_tables_hold_at_every_instruction(options, tmp_path):
    main = peer(BY_TABLES, tmp_path)
    assert output_of(assembly(CHAIN, **options), tmp_path, *main) == b"11 1 0"


CLEANUPS = """int printf(const char *, ...); void pthread_exit(void *), keep(void *);
int pthread_create(long *, void *, void *(*)(void *), void *), pthread_join(long, void **);
static void show(int *p) { printf("%d ", *p); }
#define FRAME __attribute__((noinline))
#define GUARD(name, value) __attribute__((cleanup(show))) int name = value
FRAME void leave(int n) { GUARD(a, 1); if (n) pthread_exit(0); }
FRAME void last(int n) { { GUARD(gone, 0); } GUARD(a, 2); leave(n); }
FRAME void moving(int n) { GUARD(a, 3); char room[n * 99]; keep(room); a++; last(n); }
FRAME void aligned(int n) { _Alignas(128) GUARD(a, 5); moving(n); }
FRAME void early(int n) { if (!n) return; GUARD(a, 7); GUARD(b, 6); aligned(n); GUARD(c, 0); }
FRAME void plain(int n) { early(n); keep(0); }
void *work(void *p) { for (int n = 0; n < 2; n++) { GUARD(a, 8 + n); plain(n); } return p; }
int main(void) { long thread; pthread_create(&thread, 0, work, 0); pthread_join(thread, 0); }
FRAME void keep(void *p) { static void *volatile kept; kept = p; }
"""


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"level": 0}, ["-no-pie"]),
        ({"unwind_tables": False, "debug": True}, []),
        ({"pic": True, "plt": False, "stack_protector": "all", "frame_pointer": "callers"}, []),
        ({"function_sections": True, "control_flow_protection": "full"}, ["-Wl,--gc-sections"]),
    ],
)
def test_cleanups_run_when_a_thread_exits(options, flags, tmp_path):
    module = translated(CLEANUPS, exceptions=True)
    output = output_of(assembly(module, **options), tmp_path, "-pthread", *flags)
    assert output == b"8 0 1 2 4 5 6 7 9 "
