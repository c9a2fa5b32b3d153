"""What is refused, what is only warned about, and where the caret goes (marked `@` here)."""

import pytest
from c_front import errors_of, module_of

REFUSED = [
    # Tokens.
    ("int x = @1foo;", "invalid number"),
    ("int x = @09;", "octal"),
    ("int x = @99999999999999999999;", "too large"),
    ("double x = @1e;", "invalid number"),
    ('char *s = @"abc;', 'missing terminating "'),
    ("int c = @'';", "empty character"),
    ('char *s = @"\\x100";', "out of range"),
    ("int x; @/* open", "unterminated comment"),
    ("int @`x;", "stray '`'"),
    # Syntax.
    ("int f(void) { return 1@ }", "expected ';' before '}'"),
    ("int f(void) { return 1 + @; }", "expected an expression"),
    ("int f(void) { return (1@; }", "expected ')'"),
    ("int f(void) { return 1;@", "expected '}' at end of input"),
    ("int f(void) { @else; }", "expected a statement"),
    ("void f(void) {} @}", "has no '{'"),
    ("struct p { int x; }; @p origin;", "did you mean 'struct p'"),
    ('void f(void) { @puts(""); }', "#include <stdio.h>"),
    ('int x __asm__(@"a;b");', "an assembly name holds"),
    ("@size_t n;", "unknown type name 'size_t'"),
    ("int f(void) { @size_t n; }", "unknown type name 'size_t'"),
    ("int f(@size_t n);", "unknown type name 'size_t'"),
    ("struct s { @size_t n; };", "unknown type name 'size_t'"),
    ("@main(void) { return 0; }", "lacks a type"),
    ("int f(void) { return sizeof(char) @1; }", "expected ';'"),
    ("void f(void) { @here: int x; }", "a label needs a statement"),
    # Declarations.
    ("@long float x;", "is not a type"),
    ("struct s { int a; } @int x;", "is a ';' missing"),
    ("static @extern int x;", "cannot follow"),
    ("int x; long @x;", "conflicting types"),
    ("int x = 1; int @x = 2;", "redefinition"),
    ("int x; static int @x;", "linkage"),
    ("void f(int a) { int @a; }", "redeclaration"),
    ("typedef int T; int @T;", "redeclaration"),
    ("int f(char); int @f();", "conflicting types"),
    ("void @x;", "incomplete type"),
    ("struct s @x;", "incomplete type"),
    ("int x[@-1];", "negative"),
    ("int n; int @x[n];", "must be a constant"),
    ("int f@(void)[3];", "cannot return"),
    ("struct s { int a; int @a; };", "two members"),
    ("struct s { int a; @struct { int a; }; };", "two"),
    ("struct s { int @a : 33; };", "from 1 to 32"),
    ("struct s { int @a[]; int b; };", "flexible array"),
    ("struct s { int a; }; union @s x;", "is the tag of"),
    ("@_Alignas(1) int x;", "cannot reduce"),
    ('@_Static_assert(1 == 2, "sums");', 'failed: "sums"'),
    # Initializers.
    ("int y; int x = @y;", "must be a constant"),
    ("struct s { int a; } y = {1}, x = @y;", "must be a constant"),
    ("void f(void) { int y; static int *p = @&y; }", "must be a constant"),
    ("int x = 1 @/ 0;", "must be a constant"),
    ("int x[2] = {1, 2, @3};", "too many"),
    ("int x[2] = {[@2] = 1};", "outside"),
    ('char x[2] = @"abc";', "too long"),
    ("struct s { int count; } x = {.@cuont = 1};", "did you mean 'count'"),
    ("void f(int n) { int @x[n] = {0}; }", "cannot be initialized"),
    # Expressions.
    ("int total; int f(void) { return @totl; }", "did you mean 'total'"),
    ("int f(void) { return @g(); }", "function 'g' is not declared"),
    ("int g(int); int f(void) { return @g(1, 2); }", "too many arguments"),
    ("void g(int *); void f(long *p) { g(@p); }", "expected 'int *' but got 'long *'"),
    ("void f(int *p) { p = @1; }", "pointer from an integer"),
    ("void f(const int x) { x @= 1; }", "read-only 'x'"),
    ("struct s { const int a[2]; } x, y; void f(void) { x @= y; }", "read-only"),
    ("void f(int x) { x + 1 @= 2; }", "lvalue"),
    ("void f(int x) { (int)x @= 2; }", "lvalue"),
    ("void f(double d) { d @% 2; }", "invalid operands"),
    ("struct s { int a; }; int f(struct s *p) { return p.@a; }", "did you mean '->'"),
    ("struct s { int a : 1; } x; int *p = @&x.a;", "bit-field"),
    ("void f(register int x) { @&x; }", "register"),
    ("void g(void); int f(void) { return @g(); }", "void expression"),
    ("double f(int *p) { return @(double)p; }", "cannot cast"),
    ("int x = @_Generic(1.0, int: 1);", "no association"),
    ("int x = @({ 1; });", "only in a function"),
    ("int f(_Complex float z) { return z @< 1; }", "invalid operands to '<'"),
    ("void *f(_Complex float z) { return @(void *)z; }", "cannot cast"),
    ("void f(const _Complex float z) { __real__ z @= 1; }", "read-only"),
    ("int f(_Complex float z) { return @__builtin_isnan(z); }", "floating-point argument"),
    # Statements.
    ("void f(void) { @break; }", "not inside"),
    ("void f(int x) { switch (x) { @continue; } }", "not inside a loop"),
    ("void f(int x) { switch (x) { case 1 ... 5: @case 3: ; } }", "duplicate case 3"),
    ("void f(int x) { switch (x) { case @x: ; } }", "not a constant"),
    ("void f(void) { goto @out; }", "not defined"),
    ("void f(int n) { @goto in; { int a[n]; in: ; } }", "jump into the scope of 'a'"),
    ("int f(void) { @return; }", "needs a value"),
    ("void f(int n) { ({ in: ; }); @goto in; }", "into a statement expression"),
    # Valid C that is refused by name.
    ("_Atomic int n; void f(void) { @n++; }", "'_Atomic' is not supported"),
    ('void f(int x) { @__asm__("inc %0" : "+r"(x)); }', "inline assembly is not supported"),
    ('void f(void) { @__asm__ goto("" :::: out); out:; }', "inline assembly is not supported"),
    ('void f(int x) { __asm__("" : @"=r"(x)); }', "leaves an output without a value"),
    ('void f(int x, long y) { __asm__("" : "=r"(x) : @"0"(y)); }', "of different types"),
    ('void f(void) { __asm__("" : "+r"(@1)); }', "must be an lvalue"),
    ('@__asm__(".text");', "inline assembly is not supported"),
    ("int f(int *p) { return @__sync_fetch_and_add(p, 1); }", "'__sync_fetch_and_add' is not"),
    ("void f(void) __attribute__((@ms_abi));", "'ms_abi' is not supported"),
    ("void f(void) { int @g(void) { return 1; } }", "nested functions are not supported"),
]


@pytest.mark.parametrize(("marked", "message"), REFUSED)
def test_refused(marked, message):
    [error] = errors_of(marked.replace("@", ""))
    assert message in error.message
    assert (error.line, error.column) == (1, marked.index("@") + 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("void f(char *p, unsigned char *q) { p = q; }", "differ in sign"),
        ("void f(char *p, const char *q) { p = q; }", "discards a qualifier"),
        ("void f(const int **p, int **q) { p = q; }", "nested qualifier"),
        ("int f(const int **p, int **q) { return p == q; }", "distinct pointer types"),
        ("void *f(char *p, unsigned char *q) { return p ? p : q; }", "the sides of '?:'"),
        ("int f(a) { return a; }", "has no type"),
        ("int f(int) { return 0; }", "needs a name"),
        ("int; int x;", "declares nothing"),
    ],
)
def test_common_slips_are_warnings_unless_pedantic(text, message):
    warnings = []
    module_of(text, warnings)
    assert [message in warning.message for warning in warnings] == [True]
    assert message in errors_of(text, pedantic_errors=True)[0].message


@pytest.mark.parametrize(
    "text",
    ["struct empty {};", "int none[0];", "int x[2] = {};", "void *f(void *p) { return p + 1; };"],
)
def test_extensions_pass_in_silence_unless_pedantic(text):
    warnings = []
    module_of(text, warnings)
    assert not warnings
    assert "ISO C forbids" in errors_of(text, pedantic_errors=True)[0].message


@pytest.mark.parametrize("dialect", [{"std": "gnu89"}, {"permissive": True}])
def test_old_habits_are_warnings_in_old_dialects(dialect):
    warnings = []
    module_of("f(x) { int *p = x; return g(p); }", warnings, **dialect)
    assert len(warnings) == 4


def test_several_errors_in_one_run_and_none_twice():
    text = """int f(void) {
        int a = missing;
        if (a.b) return missing + a;
        a = 1
        while (*a) break;
        return a;
    }
    int g(void) { if (1) { return ) ; } return 2; }
    int h(void) { return f(1); }
    """
    assert [error.line for error in errors_of(text)] == [2, 3, 4, 5, 8, 9]


def test_errors_stop_at_a_limit():
    assert len(errors_of("".join(f"int a{n} = b{n};\n" for n in range(100)))) == 20
