"""C as generators write it: one construct, repeated very many times."""

from __future__ import annotations

from collections.abc import Callable


def _sum(count: int) -> str:
    terms = " + ".join(f"a[{index}] * {index % 7 + 2}" for index in range(count))
    return f"int f(int *a) {{ return {terms}; }}"


def _else_ifs(count: int) -> str:
    chain = "\nelse ".join(f"if (x == {3 * index}) r = g({index});" for index in range(count))
    return f"int g(int);\nint f(int x) {{ int r = 0;\n{chain}\nreturn r; }}"


def _cases(count: int) -> str:
    """The first half is dense and the second sparse."""
    values = [index if index < count // 2 else 37 * index for index in range(count)]
    cases = "".join(f"case {value}: r = g({value}) + y; break;\n" for value in values)
    return f"int g(int);\nint f(int x, int y) {{ int r = 0; switch (x) {{\n{cases}}} return r; }}"


def _loops(count: int) -> str:
    loop = "for (int i = 0; i < n; i++) {{ s += a[i] ^ {}; a[i] = s; }}\n"
    return (
        f"int f(int *a, int n) {{ int s = 0;\n{''.join(map(loop.format, range(count)))}return s; }}"
    )


def _table(count: int) -> str:
    values = ",\n".join(str(index * 7919 % 100003) for index in range(count))
    return f"const int table[] = {{\n{values}\n}};\nint f(int i) {{ return table[i]; }}"


#: For each shape, its generator and the largest size at which it is measured.
SHAPES: dict[str, tuple[Callable[[int], str], int]] = {
    "sum": (_sum, 20_000),
    "else-ifs": (_else_ifs, 5_000),
    "cases": (_cases, 10_000),
    "loops": (_loops, 2_000),
    "table": (_table, 400_000),
}
