"""Sections that the source names, and sections of one function or object each."""

import re

import pytest
from native import assembly, link, output_of, readelf, translated

from graftcc.ir import UncompilableError

PRINTF = "int printf(const char *, ...);"


def compiled(source, **options):
    """`@name` in the source is the attribute for that section."""
    source = re.sub(r"@([\w.]*)", r'__attribute__((used, section("\1")))', source)
    return assembly(translated(PRINTF + source), **options)


def sections(text, folder):
    """The type and flags of each, by name."""
    listing = readelf(link(text, folder / "a.o", "-c"), "-S")
    rows = re.findall(r"\] (\S+) +(\w+)(?: +[0-9a-f]+){4} +([A-Z]*) ", listing)
    return {name: f"{kind} {flags}" for name, kind, flags in rows}


@pytest.mark.parametrize(
    ("source", "name", "expected"),
    [
        ("@s const int a = 1; @s const int b = 0;", "s", "PROGBITS A"),
        ("@s const long a = 1; @s const long *const b = &a;", "s", "PROGBITS WA"),
        ("@s const int a = 1; @s int b;", "s", "PROGBITS WA"),
        ("@s _Thread_local int a; @s const _Thread_local int b = 1;", "s", "PROGBITS WAT"),
        ("@s const int a = 1; @s void f(void) {}", "s", "PROGBITS AX"),
        ("@.text const char a[] = {1}; void f(void) {}", ".text", "PROGBITS AX"),
        ("@.bss.x int a; @.bss.x const int b = 0;", ".bss.x", "NOBITS WA"),
        ("@.noinit int a[9];", ".noinit", "NOBITS WA"),
        ("@.tbss _Thread_local int a; _Thread_local int b;", ".tbss", "NOBITS WAT"),
        ("@.data.x const int a = 1; @.data.x const int b = 2;", ".data.x", "PROGBITS WA"),
        ("@.rodata.x const int a = 1, b = 0;", ".rodata.x", "PROGBITS A"),
        ("@.note.x const int a[3] = {0}, b[3] = {0};", ".note.x", "NOTE A"),
        ("@.init_array void (*const a)(void) = 0, (*b)(void);", ".init_array", "INIT_ARRAY WA"),
        ("@.bssx int a = 1;", ".bssx", "PROGBITS WA"),
        ("__attribute__((retain, used)) static int a = 1;", ".data.a", "PROGBITS WAR"),
    ],
)
def test_a_section_gets_what_all_its_members_need(source, name, expected, tmp_path):
    assert sections(compiled(source), tmp_path)[name] == expected


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("@s void f(void) {}\n@s int a;", "holds the function 'f'"),
        ("@s int b;\n@s _Thread_local int a;", "with 'b', as only one of them is thread-local"),
        ("\n@.bss.x int a = 1;", "only zeros"),
        ("\n@.bss void a(void) {}", "only zeros"),
        ("\n@.tdata int a = 1;", "which is thread-local"),
        ("\n@.data _Thread_local int a = 1;", "which is not thread-local"),
        ("\n@.symtab int a;", "not free"),
        ("int s(void) { return 1; }\n@s int a;", "a symbol has that name"),
    ],
)
def test_a_conflict_is_reported_at_its_symbol(source, problem):
    with pytest.raises(UncompilableError, match=f"'a' cannot be in section .*{problem}") as caught:
        compiled(source)
    assert caught.value.location.line == 2


def test_members_lie_in_the_order_of_the_source(tmp_path):
    text = compiled(
        """typedef struct { const char *name; long id; } entry;
        extern const entry last, __start_list[], __stop_list[];
        const entry *wanted(void) { return &last; }
        @list static const entry one = {0, 1};
        @list static entry two = {"two", 2};
        @list static const entry none;
        @list const entry last = {"last", 4};
        static void early(void) { two.id++; }
        @.init_array static void (*const start)(void) = early;
        int main(void) {
            for (const entry *e = __start_list; e < __stop_list; e++) printf("%ld", e->id);
        }"""
    )
    assert output_of(text, tmp_path) == b"1304"


DEAD = """void absent(int); extern int missing;
int table(int n) { switch (n) { case 0: absent(1); case 1: absent(2); case 2: absent(3);
    case 3: absent(4); case 4: absent(5); } return n * 1.5; }
int *const relro = &missing, *data = &missing; _Thread_local int *own = &missing;
const char *text(void) { return "dead text"; }
int dead_zeros[9]; _Thread_local int dead_own_zeros;
const int cst8 = 8; const char *const live_relro = "live"; int live_data = 1, live_zero;
_Thread_local int live_own = 2;
int main(int n, char **v) { const char *const *volatile p = &live_relro;
    switch (n) { case 0: n += 9; case 1: n *= 3; case 2: n ^= 8; case 3: n--; case 4: n *= 2.5; }
    printf("%s %d", *p, n + live_data + live_zero + live_own + *(volatile int *)&cst8); }
"""


@pytest.mark.parametrize("level", [0, 2])
def test_the_linker_drops_all_that_is_dead(level, tmp_path):
    text = compiled(DEAD, level=level, function_sections=True, data_sections=True, debug=True)
    assert text.count("jmp *") == 2
    assert output_of(text, tmp_path, "-Wl,--gc-sections") == b"live 36"
    assert b"dead" not in (tmp_path / "program").read_bytes()
    assert sections(text, tmp_path)[".data.rel.ro.live_relro"] == "PROGBITS WA"


def test_zeros_outside_bss(tmp_path):
    text = compiled("int given = 0, left;", zeros_in_bss=False, data_sections=True)
    assert {".data.given", ".bss.left"} <= sections(text, tmp_path).keys()


def test_functions_aligned_by_a_flag(tmp_path):
    source = 'void f(void) {} int main(void) { printf("%ld", (long)f % 256 + (long)main % 256); }'
    assert output_of(compiled(source, level=0, function_alignment=256), tmp_path) == b"0"


def test_one_huge_object_leaves_the_others_within_reach(tmp_path):
    text = compiled("char huge[3L << 30]; int a; int main(void) { return huge[1] + a; }")
    link(text, tmp_path / "program")


@pytest.mark.parametrize(
    "source",
    [
        "char b[3L << 30];\nchar a[4L << 30];",
        "char b[3L << 30] = {1};\nchar a[1];",
        "char b[1];\n_Thread_local char a[3L << 30];",
    ],
)
def test_data_out_of_reach(source):
    with pytest.raises(UncompilableError, match="'a' lies beyond") as caught:
        compiled(source + "int f(void) { return a[0] + b[0]; }")
    assert caught.value.location.line == 2
