"""Where prologues and copies of short runs go."""

from native import assembly


def test_only_the_path_that_calls_makes_a_frame():
    text = assembly("int g(int); int f(int n) { return n < 2 ? n : g(n) + g(n + 1) * n; }")
    assert text.index("cmpl") < text.index("push")
    assert text.count("ret") == 2


def test_each_handler_of_an_interpreter_dispatches_for_itself():
    handlers = "".join(f"case {n}: a = a * {n + 10} ^ {n}; break;" for n in range(6))
    text = assembly(
        f"int f(char *p, int a) {{ for (;;) switch (*p++) {{ {handlers} default: return a; }} }}"
    )
    assert text.count("jmp *") >= 6
    assert text.count(".long") == 6
