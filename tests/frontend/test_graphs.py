"""The shape of the graphs and of the module. What programs compute is in tests/programs."""

import pytest
from c_front import bytes_of, graph_of, module_of, operations

from graftcc.ir import ByValue
from graftcc.ir.modes import F32, F64, I32, I64


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("int f(void) { return 2 + 3; }", "Add Return"),
        ("long f(int a) { long b = a, c = -1; return b + c; }", "Add Return Sext"),
        ("char f(char *p) { return p[0]; }", "Load Return Sext"),
        ("struct s { int a, b; }; int f(struct s *p) { return p->a; }", "Load Return"),
        ("unsigned f(int a) { return (unsigned)a; }", "Return"),
        ("int f(int a) { int *p = &a; return *p; }", "Load Return Slot Store"),
        ("int f(int a, int b) { if (!a || !b) return 1; return 0; }", "Cond Cond Return Return"),
        ("void g(void); void f(void) { if (0) g(); while (0) g(); }", "Return"),
        ("_Noreturn void g(void); int f(void) { g(); return 1; }", "Call SymConst Unreachable"),
        ("void f(volatile int *p) { *p; (void)*p; }", "Load Load Return"),
    ],
)
def test_graphs_are_lean_but_not_folded(text, expected):
    assert operations(text) == expected.split()


def test_empty_assembly_hides_values_and_memory():
    hidden = graph_of('int f(int a) { __asm__("" : "+r"(a)); return a; }')
    accesses = [node for node in hidden.nodes() if node.op.name in ("Load", "Store")]
    assert [node.attribute("volatile") for node in accesses] == [True, True]

    barrier = graph_of('void f(void) { __asm__ volatile("" ::: "memory"); }')
    [callee] = [node.operands[1] for node in barrier.nodes() if node.op.name == "Call"]
    assert callee.op.name == "Load" and callee.attribute("volatile")


@pytest.mark.parametrize(
    ("members", "parts"),
    [
        ("char c[3];", (I32,)),
        ("float x, y, z;", (F64, F32)),
        ("float x; int i; double d;", (I64, F64)),
        ("union { float f; char c; }; float g;", (I64,)),
        ("float f; int : 8;", (I64,)),
        ("_Alignas(16) double d;", (F64,)),
        ("long a[3];", (ByValue(24, 8),)),
        ("char c; int i __attribute__((packed));", (ByValue(5, 8),)),
        ("", ()),
    ],
)
def test_structs_are_classified(members, parts):
    signature = graph_of(f"struct s {{ {members} }}; void f(struct s x) {{}}").signature
    assert signature.parameters == parts


def test_a_struct_that_does_not_fit_the_registers_left_goes_to_memory_whole():
    text = """struct pair { long a, b; }; struct big { long a[3]; } b;
    struct big f(int i, int j, int k, int l, struct pair p, char c) { return b; }"""
    signature = graph_of(text).signature
    assert signature.parameters == (I64, I32, I32, I32, I32, ByValue(16, 8), I32)
    assert signature.results == (I64,)


@pytest.mark.parametrize(
    ("test", "hint"),
    [("__builtin_expect(a, 1)", 1), ("__builtin_expect(!!(a > 1), 0)", -1), ("a", 0)],
)
def test_expect_becomes_a_hint(test, hint):
    graph = graph_of(f"int f(int a) {{ if ({test}) return 1; return 2; }}")
    assert [node.attributes for node in graph.nodes() if node.op.name == "Cond"] == [(hint,)]


def test_locals_are_volatile_memory_around_setjmp():
    graph = graph_of("int _setjmp(void *); int f(int a) { _setjmp(0); return a; }")
    accesses = [node for node in graph.nodes() if node.op.name in ("Load", "Store")]
    assert graph.returns_twice
    assert [node.attribute("volatile") for node in accesses] == [True, True]


def test_only_what_is_needed_gets_a_graph_or_data():
    module = module_of("""
        static inline long double unused(void) { __asm__("nop"); return 1.1L; }
        static inline int used(void) { return 1; }
        static int plain(void) { return 2; }
        static const char *table[] = {"never"};
        int f(void) { return sizeof table + (1 ? used() : (int)unused()); }
    """)
    assert [symbol.name for symbol in module.functions] == ["used", "plain", "f"]
    assert not module.data


@pytest.mark.parametrize(
    ("declarations", "dialect", "defined"),
    [
        ("inline int g(void) { return 1; }", {}, False),
        ("inline int g(void) { return 1; } extern int g(void);", {}, True),
        ("extern inline int g(void) { return 1; }", {}, True),
        ("inline int g(void) { return 1; }", {"gnu89_inline": True}, True),
        ("extern inline int g(void) { return 1; }", {"std": "gnu89"}, False),
        ("extern inline __attribute__((gnu_inline)) int g(void) { return 1; }", {}, False),
    ],
)
def test_inline_definitions(declarations, dialect, defined):
    module = module_of(declarations + "int f(void) { return g(); }", **dialect)
    assert module.symbols["g"].defined is defined
    assert module.symbols["g"] in module.functions


def test_fabs_needs_no_library_unless_builtins_are_off():
    text = "double fabs(double); double f(double x) { return fabs(x); }"
    assert operations(text) == ["FAbs", "Return"]
    assert "fabs" in module_of(text, builtins=False).symbols


def test_the_dialect_reaches_symbols_and_types():
    text = "int tentative; extern int other; int *p = &other; int c = (char)255;"
    module = module_of(text, common=True, visibility="hidden", unsigned_char=True)
    symbols = module.symbols
    assert (symbols["tentative"].linkage, symbols["p"].linkage) == ("common", "external")
    assert (symbols["p"].visibility, symbols["other"].visibility) == ("hidden", "default")
    assert bytes_of(module, "c") == b"\xff\0\0\0"
