"""A disagreement is traced to its stage and, where it is a rewrite, to that very step."""

import json
import math
import shlex

from commandline import ROOT, graftcc, needs, write

import graftcc as api
from graftcc import isel
from graftcc.driver import pipeline
from graftcc.ir import ops
from graftcc.ir.targets import DEFAULT_TARGET
from graftcc.isel.target import IMMEDIATE
from graftcc.rewrite import collecting
from graftcc.rewrite.language import c, rule, x
from graftcc.rewrite.strategies import InSequence, OnAllMatches, Pass

SHIFTING = ROOT / "examples" / "rules" / "wrong_signed_division.py"
HALVES = """\
int printf(const char *, ...);
int numbers[] = {9, -7};
__attribute__((noinline)) int quarter(int n) { return n / 4; }
__attribute__((noinline)) int half(int n) {
    return n / 2 + 5;
}
int main(void) { printf("%d %d\\n", quarter(numbers[0]), half(numbers[1])); }
"""


def blame(text=HALVES, rules=None, **options):
    flags = ["--rules", write("rules.py", rules)] if rules else []
    return api.diff(write("p.c", text), flags=flags, **options).blame


def test_the_report_names_rule_line_and_subgraph():
    result = graftcc("diff", "--rules", write("r.py", SHIFTING.read_text()), write("p.c", HALVES))
    assert result.returncode == 1
    report = result.stdout[result.stdout.index("Blame:") :]
    assert report.startswith("Blame: rule divide_by_shifting (optimizer, r.py:5)\n")
    # The same rule fired earlier in `quarter`, and did no harm there.
    assert "rewrote half at p.c:5\n    return n / 2 + 5;\n" in report
    before, after = report.split("  after:")
    assert "= Div.i32" in before
    assert "= Shrs.i32" in after
    command = shlex.split(report.splitlines()[-1])
    assert command[:7] == ["graftcc", "explore", "p.c", "--rules", "r.py", "--function", "half"]
    assert graftcc(*command[1:]).returncode == 0


def test_json_carries_the_same():
    result = graftcc("diff", "--json", "--rules", SHIFTING, write("p.c", HALVES))
    found = json.loads(result.stdout)["programs"][0]["blame"]
    assert (found["stage"], found["rewrite"]["name"]) == ("optimizer", "divide_by_shifting")
    assert found["rewrite"]["source"] == {"file": "p.c", "line": 5}
    assert found["rewrite"]["location"] == {"file": str(SHIFTING), "line": 5}


def test_the_runs_grow_with_the_logarithm_of_the_steps():
    padding = "".join(f"int pad{n}(int a) {{ return a{' + 1 - 2' * 50}; }}\n" for n in range(10))
    rewrite = blame(padding + HALVES, SHIFTING.read_text()).rewrite
    assert rewrite.name == "divide_by_shifting"
    assert rewrite.steps > 1000
    assert rewrite.runs <= math.ceil(math.log2(rewrite.steps)) + 2


def test_a_rule_that_makes_the_program_trap():
    found = blame(rules='rule("trap", Div(x, 2), Div(x, 0))')
    assert found.rewrite.name == "trap"
    assert "division by zero" in found.reason


def test_a_rule_that_makes_the_program_endless():
    text = "volatile unsigned n = 9; int main(void) { while (n) n = n / 2; }"
    found = blame(text, 'rule("stuck", UDiv(x, 2), x)', max_steps=1000, timeout=1)
    assert (found.rewrite.name, found.rewrite.function) == ("stuck", "main")


def test_an_action_that_leaves_an_invalid_graph():
    rules = "@action(Div(x, 2))\ndef maim(graph, node, x):\n    graph.rewire(node, [x], op=Sub)\n"
    found = blame(rules=rules)
    assert found.rewrite.name == "maim"
    assert "the graph is invalid" in found.reason


def test_a_pass(monkeypatch):
    def spoil_constants(graph):
        fives = [node for node in graph.nodes() if node.op is ops.Const and node.attributes == (5,)]
        for node in fives:
            graph.replace(node, graph.constant(node.mode, 6))
        return len(fives)

    def optimize(module, settings, context):
        for graph in module.functions.values():
            Pass(spoil_constants).run(graph, context)

    monkeypatch.setattr(pipeline, "optimize", optimize)
    rewrite = blame().rewrite
    assert (rewrite.kind, rewrite.name, rewrite.function) == ("pass", "spoil_constants", "half")
    assert rewrite.source.line == 5


def test_a_selection_rule(monkeypatch):
    with collecting() as rules:
        rule("off_by_one", ops.Add(x, c), IMMEDIATE[ops.Add](x, value=c + 1), when=c == 5)
    steps = InSequence(OnAllMatches(rules), isel.strategy(DEFAULT_TARGET))
    monkeypatch.setattr(isel, "select", lambda graph, context, *_: steps.run(graph, context))
    found = blame()
    assert (found.stage, found.rewrite.name) == ("selection", "off_by_one")


def test_the_back_end(monkeypatch):
    def generate(*arguments, generate=pipeline.generate):
        assembly = generate(*arguments)
        return assembly._replace(text=assembly.text.replace("$77", "$78"))

    monkeypatch.setattr(pipeline, "generate", generate)
    found = blame("int main(void) { return 77; }")
    assert (found.stage, found.rewrite) == ("back end", None)
    assert "LLVM" in found.reason


@needs("gcc")
def test_the_front_end():
    text = "#ifndef N\n#define N 1\n#endif\nint main(void) { return N; }"
    assert blame(text, against=["gcc -DN=2"]).stage == "front end"


def test_a_program_too_slow_to_interpret_is_bisected_natively():
    text = HALVES.replace("{ printf", "{ for (volatile int i = 0; i < 99; i++); printf")
    assert blame(text, SHIFTING.read_text(), max_steps=50).rewrite.name == "divide_by_shifting"


def test_a_program_that_never_does_the_same_twice():
    text = 'int printf(const char *, ...), getpid(void); int main(void) { printf("%d", getpid()); }'
    assert blame(text).stage == "program"


def test_undefined_behaviour_is_the_programs_fault():
    write("p.c", HALVES.replace("numbers[1]", "numbers[1] + numbers[numbers[0] - 7]"))
    report = api.diff("p.c", flags=["--rules", SHIFTING])
    assert (report.status, report.blame) == (3, None)
