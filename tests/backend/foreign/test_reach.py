"""How code reaches symbols and labels on the machines that run under QEMU."""

import pytest
from commandline import FOREIGN_TARGETS
from emulated import linked, printed, text_for

pytestmark = pytest.mark.parametrize("target", FOREIGN_TARGETS)

PRINTF = "int printf(const char *, ...);"


@pytest.mark.parametrize("plt", [False, True])
def test_a_library_and_its_program_share_their_symbols(target, plt, tmp_path):
    library = """int count = 1; _Thread_local int own = 20; static _Thread_local int hidden = 300;
        __attribute__((weak)) int absent(void); extern int nothing __attribute__((weak));
        int hook(void) { return 0; }
        int total(void) { return count + own + hidden++ + (absent || &nothing) + hook(); }"""
    program = f"""{PRINTF} extern int count; extern _Thread_local int own; int total(void);
        int hook(void) {{ return 4000; }}
        int main(void) {{ count++; own += 10; total(); printf("%d", total()); }}"""
    text = text_for(target, library, pic=True, plt=plt)
    shared = linked(target, text, tmp_path / "libtotal.so", "-shared")
    assert printed(target, text_for(target, program, plt=plt), tmp_path, shared) == "4333"


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({}, "-pie"),
        ({"level": 0}, "-no-pie"),
        ({"pic": True}, "-static"),
        ({"pic": True, "tls_model": "local-dynamic"}, "-pie"),
        ({"pic": True, "tls_model": "initial-exec"}, "-pie"),
        ({"pic": True, "tls_model": "local-exec"}, "-pie"),
    ],
)
def test_each_thread_has_its_own(target, options, kind, tmp_path):
    source = f"""{PRINTF} _Thread_local int own = 4; _Thread_local char far[1 << 21], last;
        int pthread_create(long *, void *, void *(*)(void *), void *), pthread_join(long, void **);
        void *work(void *p) {{ printf("%d %d ", ++own, ++last + far[1 << 20]++); return p; }}
        int main(void) {{ long thread; work(0);
            pthread_create(&thread, 0, work, 0); pthread_join(thread, 0); work(0); }}"""
    text = text_for(target, source, **options)
    assert printed(target, text, tmp_path, kind, "-pthread") == "5 1 5 1 6 3 "


@pytest.mark.parametrize("name", ["x1", "sp", "a0", "größe", "1st"])
def test_any_name_stays_a_name(target, name, tmp_path):
    for pic, (data, code) in enumerate([(name, "f"), ("data", name)]):
        source = f"""{PRINTF} int data[2] __asm__("{data}") = {{3, 4}}, f(int) __asm__("{code}");
            __attribute__((noinline)) int f(int x) {{ return x ? data[1] * 1.5 : data[x]; }}
            int main(void) {{ int (*volatile g)(int) = f; printf("%d%d", f(1), g(0)); }}"""
        assert printed(target, text_for(target, source, pic=pic), tmp_path) == "63"


def far_apart(target, copies):
    """A loop around a switch, one of whose cases is long."""
    source = f"""{PRINTF}
        int far(int n) {{ char before[70001]; struct {{ char bytes[256]; }} a, b = {{*before = 0}};
            int sum = 0;
            do {{ switch (n) {{ case 0: sum += 3; case 1: sum *= 5; case 2: sum ^= 9; case 3: sum++;
                    case 4: if (n & 2) {{ {"a = b;" * copies} sum += 100; }} }}
            }} while (n--);
            return sum + before[n + 1]; }}
        int main(void) {{ printf("%d", far(5)); }}"""
    return text_for(target, source, level=0, stack_protector="strong")


@pytest.mark.parametrize("lines", [2**13, 320_000])
def test_branches_past_their_reach(target, lines, tmp_path):
    """At four bytes a line, 32 KiB; and over 1 MiB even where some lines take only two."""
    one, two = (far_apart(target, copies).count("\n") for copies in (1, 2))
    assert printed(target, far_apart(target, lines // (two - one) + 1), tmp_path) == "5290"
