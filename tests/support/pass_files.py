"""The `.ir` files in tests/passes: what they ask for, and how their functions are shown and run.

    ; test: NAME       the pass or rule under test
    ; run: NAME...     what is run on each function; by default that pass, and then `simplify`
    ;> LINE            after a function: the next line of what it must become; `...` is any lines
    ; unchanged        after a function: the pass must leave it alone
    ; values: 1, 2     after a function: the numbers to call it with, in place of the usual ones

Each external function is called with every mix of numbers. `%p` and `%q` get addresses, equal,
overlapping and apart. The functions `g` and `h` are there to be called; `h` takes an address.
"""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

from graftcc import isel, opt
from graftcc.ir import ops
from graftcc.ir.formats.text import attribute_texts, format_graph, read_module
from graftcc.rewrite import Context

_NUMBERS = "0, 1, 2, 5, 11, -3"
_ADDRESSES = {"%p": ["memory + 1024"], "%q": ["memory + 1024", "memory + 1028", "memory + 2048"]}
_C_TYPES = {"i32": "int", "i64": "long", "f32": "float", "f64": "double"}
_CALLER = """
int printf(const char *, ...), *__errno_location(void);
_Alignas(16) char memory[4096];
int g(int x) { printf("g(%d) ", x); return x + memory[1024]++; }
int h(int *p) { static int *kept; if (p) kept = p; return kept ? ++*kept : 0; }
static void fill(void) { for (int i = 960; i < 2176; i++) memory[i] = i % 13 ? i * 37 | 1 : 0; }
static void show(const char *call) {
    unsigned long sum = *__errno_location();
    for (int i = 120; i < 272; i++) sum = sum * 31 + ((long *)memory)[i];
    printf(" from %s leaves %lx\\n", call, sum);
}
"""


class Case(NamedTuple):
    head: str
    expected: list[str]
    unchanged: bool
    numbers: list[str]


class PassFile:
    def __init__(self, path):
        self.path, self.text = path, Path(path).read_text()
        [self.name] = re.findall(r"(?m)^; test: (\S+)", self.text)
        run = re.search(r"(?m)^; run: (.*)", self.text)
        self.steps = run[1].split() if run else [self.name, "simplify"]
        self.cases = {}
        for part in re.split(r"(?m)^(?=(?:inline )?function )", self.text)[1:]:
            numbers = re.search(r"(?m)^; values: (.*)", part)
            self.cases[re.search(r"function ([\w.]+)", part)[1]] = Case(
                head=part.partition("\n")[0],
                expected=re.findall(r"(?m)^;> *(.*)", part),
                unchanged="\n; unchanged" in part,
                numbers=(numbers[1] if numbers else _NUMBERS).split(", "),
            )

    def module(self, without=()):
        """The module after the file's steps."""
        module = read_module(self.text, str(self.path))
        selection = {step.name: step for step in isel.strategy().steps()}
        for name in self.steps:
            step = selection.get(name) or opt.single_pass(name, module)
            for graph in module.functions.values():
                step.run(graph, Context(without, verify=True))
        return module

    def results(self, without=()):
        """By name, the lines of each function after the file's steps."""
        module = self.module(without)
        return {s.name: shown(g, module.node_names[s]) for s, g in module.functions.items()}

    def caller(self):
        """A C program that calls each function in many ways, and prints all that comes of it."""
        declarations, calls = [], []
        for name, case in self.cases.items():
            if "linkage=internal" in case.head or case.head.startswith("inline"):
                continue
            parameters = re.findall(r"(%\w+): (\w+)", case.head)
            result = re.search(r"-> (\w+)", case.head)
            types = ["char *" if p in _ADDRESSES else _C_TYPES[mode] for p, mode in parameters]
            returns = _C_TYPES[result[1]] if result else "void"
            declarations.append(f'{returns} f_{name}({", ".join(types) or "void"}) asm("{name}");')
            form = {"int": "%d", "long": "%ld"}.get(returns, "%a")
            for arguments in itertools.product(
                *(_ADDRESSES.get(parameter, case.numbers) for parameter, _ in parameters)
            ):
                call = f"{name}({', '.join(arguments)})"
                use = f'printf("{form}", f_{call})' if result else f"f_{call}"
                calls.append(f'fill(); {use}; show("{call}");')
        return "\n".join([_CALLER, *declarations, "int main(void) {", *calls, "}"])


def shown(graph, given_names):
    """The body as one would write it: leaves in their places, and new nodes counted from 1."""
    prefixes = {ops.Const: "", ops.SymConst: "@", ops.Slot: "&"}
    names = {graph.start.id: "%start", graph.start_block.id: "start", **given_names}
    for node in graph.start_block.members:
        if node.op in prefixes:
            names[node.id] = prefixes[node.op] + attribute_texts(node)[0]
    text = format_graph(graph, names)
    text = text[
        text.index("\n", text.index(" = Start")) : text.rindex("\n", 0, text.rindex("EndBlock"))
    ]
    text = re.sub(r"(?m) +at \d+$| <- \w+(?=:)| \[\(.*\]", "", text)
    text = re.sub(r"%\w+ = (?=Jmp|Cond|Switch|Return|Unreachable)", "", text)
    for prefix in ("%", r"\bb"):
        numbers = {}
        text = re.sub(
            rf"(?<={prefix})\d+\b",
            lambda match, seen=numbers: str(seen.setdefault(match[0], len(seen) + 1)),
            text,
        )
    lines = [line.strip() for line in text.strip().splitlines()]
    return lines[1:] if sum(line.endswith(":") for line in lines) == 1 else lines


def fits(expected, lines):
    pattern = "".join(r"(.*\n)*" if line == "..." else re.escape(line) + "\n" for line in expected)
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in lines)) is not None
