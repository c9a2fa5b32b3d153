"""What rules match, and what is said about those that make no sense."""

import math

import pytest
from graphs import census, fold, graph_of, returned

from graftcc import opt
from graftcc.ir import Signature, Symbol, ops
from graftcc.ir.builder import Builder
from graftcc.ir.modes import F32, F64, I8, I32, I64, INTEGERS
from graftcc.ir.verify import verify
from graftcc.rewrite import Context, RuleError, load_rules
from graftcc.rewrite.language import Add, Neg, Sub, rule, x, y
from graftcc.rewrite.patterns import fact
from graftcc.rewrite.strategies import OnAllMatches


@pytest.fixture
def rules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text, encoding="utf-8"):
        (tmp_path / "my.py").write_bytes(text.encode(encoding))
        return load_rules("my.py")

    return load


def rewritten(rules, mode, make):
    """The result of `make(build, argument)` after one sweep of `rules`, and the firings."""
    build = Builder(Symbol("f"), Signature((mode,), ()))
    result = make(build, build.argument(0))
    build.graph.rewire(build.graph.end, [result])
    build.leave([])
    graph, context = build.finish(), Context()
    OnAllMatches(rules).run(graph, context)
    verify(graph)
    return graph.end.operands[0], dict(context.counts)


def with_constant(op, mode, value, swapped=False):
    def make(build, argument):
        operands = [argument, build.graph.constant(mode, value)]
        return build.node(op, mode, operands[::-1] if swapped else operands)

    return mode, make


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("mode", INTEGERS)
def test_one_rule_covers_every_width_and_both_orders(rules, mode, swapped):
    shift = rules('rule("shift", Mul(x, c), Shl(x, log2(c)), when=is_power_of_two(c))')
    result, _ = rewritten(shift, *with_constant(ops.Mul, mode, -(2 ** (mode.bits - 1)), swapped))
    assert (result.op, result.operands[1].attributes) == (ops.Shl, (mode.bits - 1,))
    assert rewritten(shift, *with_constant(ops.Mul, mode, 6, swapped))[1] == {}


def test_ordered_and_mode_narrow_a_rule(rules):
    narrow = rules('rule("r", Mul(x, 2, mode=I64), Add(x, x), ordered=True)')
    assert rewritten(narrow, *with_constant(ops.Mul, I64, 2))[1] == {"r": 1}
    assert rewritten(narrow, *with_constant(ops.Mul, I64, 2, swapped=True))[1] == {}
    assert rewritten(narrow, *with_constant(ops.Mul, I32, 2))[1] == {}


@pytest.mark.parametrize("constant", ["c + 1", "Const(c + 1)"])
def test_numbers_wrap_to_their_mode(rules, constant):
    result, _ = rewritten(
        rules(f'rule("r", Add(x, c), Sub(x, {constant}))'), *with_constant(ops.Add, I8, 127)
    )
    assert result.operands[1].attributes == (-128,)
    assert rewritten(rules('rule("r", And(x, 255), x)'), *with_constant(ops.And, I8, -1))[1]


@pytest.mark.parametrize("mode", [F32, F64])
def test_float_constants_match_by_their_bits(rules, mode):
    identity = rules('rule("r", FAdd(x, -0.0), x)')
    assert rewritten(identity, *with_constant(ops.FAdd, mode, -0.0))[1] == {"r": 1}
    assert rewritten(identity, *with_constant(ops.FAdd, mode, 0.0))[1] == {}


def test_a_rule_applies_only_where_its_replacement_is_well_formed(rules):
    undo = rules('rule("r", Trunc(Sext(x)), x)')

    def to(mode):
        return lambda build, a: build.node(ops.Trunc, mode, [build.node(ops.Sext, I64, [a])])

    assert rewritten(undo, I8, to(I8))[1] == {"r": 1}
    assert rewritten(undo, I8, to(I32))[1] == {}


@pytest.mark.parametrize(("mode", "value", "fired"), [(I32, 1, True), (F64, math.nan, False)])
def test_integer_arithmetic_keeps_a_rule_from_floats(rules, mode, value, fired):
    def make(build, argument):
        operands = [build.constant(I32, 1), argument, build.graph.constant(mode, value)]
        return build.node(ops.Select, mode, operands)

    odd = rules('rule("r", Select(y, x, c), x, when=c & 1 == 1)')
    assert bool(rewritten(odd, mode, make)[1]) == fired


def test_the_first_rule_that_matches_fires(rules):
    ordered = rules(
        'rule("large", Add(x, c), x, when=c > 9)\nrule("five", Add(x, 5), x)\n'
        'rule("ten", Add(x, 10), x)\nrule("any", Add(x, y), x)\nrule("six", Add(x, 6), x)'
    )
    fired = [rewritten(ordered, *with_constant(ops.Add, I32, value))[1] for value in (10, 5, 6)]
    assert fired == [{"large": 1}, {"five": 1}, {"any": 1}]


def test_rules_share_one_answer_of_an_analysis():
    asked = []

    def weight(node):
        asked.append(node)
        return 3

    heavy = fact(weight)(x)
    both = [
        rule("no", Sub(x, y), x, when=(heavy == 0) | (heavy > 5)),
        rule("yes", Sub(x, y), Add(Neg(y), heavy), when=heavy != 0),
    ]
    result, fired = rewritten(both, *with_constant(ops.Sub, I32, 1))
    assert (fired, result.operands[1].attributes, len(asked)) == ({"yes": 1}, (3,), 1)


def test_an_action_gets_the_variables_that_it_names(rules):
    graph = graph_of("%a = Cmp [TRUE] %x, 4", "Return %start, %a")
    text = """
@action(Cmp(x, c, r), find=lambda graph, node: "here")
def always(graph, node, r, c, found):
    assert (r, c.attributes, found) == (TRUE, (4,), "here")
    graph.replace(node, graph.constant(node.mode, 1))
"""
    assert fold(graph, rules(text))["always"] == 1
    assert census(graph) == {"Const": 1}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_name_is_only_text_in_any_encoding(rules, encoding):
    name = "größe'); raise SystemExit #\"{0}"
    graph = graph_of("%a = Mul.i32 %x, 2", "Return %start, %a")
    assert fold(graph, rules(f"rule({name!r}, Mul(x, 2), Add(x, x))\r\n", encoding))[name] == 1
    assert returned(graph).op is ops.Add


ILL_FORMED = [
    ('rule("r", Add(x, y), z)', "z does not occur in the pattern"),
    ('rule("r", Add(x, y), x, when=c > 0)', "c does not occur in the pattern"),
    ('rule("r", Add(x, y), x, when=y > 0)', "y is a node, not a number"),
    ('rule("r", Add(x, c), x, when=c > 0 and c < 9)', "write & | ~"),
    ('rule("r", Add(x, c), x, when=lambda: 1)', "when= takes a formula"),
    ('rule("r", Add(x), x)', "Add takes 2 operands, not 1"),
    ('rule("r", x, x)', "the pattern must be an operation"),
    ('rule("r", either(), x)', "needs something to choose from"),
    ('rule("r", Add(x, "y"), x)', "'y' cannot stand in a pattern"),
    ('rule("r", Add(x, y), None)', "the replacement is missing"),
    ('rule("r", Add(x, y), Neg(root))', "cannot contain the root"),
    ("rule(Add(x, 0), x, x)", "first argument is its name"),
    ('rule("r", Add(x, y), FAdd(x, y))', "would have to be"),
    ('rule("r", Add(x, 0.5), x)', "0.5 is a float, but stands for an integer"),
    ('rule("r", Add(x, y, mode=F32), x)', "would have to be"),
    ('rule("r", Add(x, y, mode=32), x)', "is no mode"),
    ('rule("r", Neg(x), Trunc(Sext(x)))', "give it a mode="),
    ('rule("r", Mul(x, c), Mul(x, c * 0.5))', "is a float, but stands for an integer"),
    ('rule("r", FMul(x, c), x, when=is_power_of_two(c))', "c is a float, but unsigned takes only"),
    ('rule("r", FMul(x, c), FMul(x, c << 1))', "c is a float, but << takes only integers"),
    ('rule("r", Mul(x, c), Div(x, 1 / c))', "TypeError: unsupported operand"),
    ('rule("r", Cmp(x, y, 99), 0)', "99 is no relation"),
    ('rule("r", Cmp(x, y, colour=1), 0)', "Cmp has no attribute 'colour'"),
    ('rule("r", Sub(x, y), Cmp(x, y))', "needs a relation"),
    ('rule("r", Phi(x, x), x)', "needs an action"),
    ('rule("r", Load(memory, x), x)', "only be replaced by an operation of its kind"),
    (f'rule("r", {"Not(" * 30}x{")" * 30}, x)', "the pattern is too large"),
    (f'rule("r", Neg(c), c{" + c" * 300})', "operators deep"),
    ("action(Phi(some(Add(x, 1))))(lambda graph, node: 0)", "is too rich"),
    ("action(Add(x, y))(lambda graph, node, z: 0)", "the parameter z does not occur"),
    ("action(Add(x, y))(lambda node: 0)", "an action is a function of (graph, node, ...)"),
    ("action(lambda graph, node: 0)", "action takes a pattern"),
    ('rule("fine", Neg(x), x)', "there is already a rule named fine"),
    ('rule("r", Plus(x, 0), x)', "NameError: name 'Plus' is not defined"),
    ('rule("r", Sub(x, Const(x)), 0)', "x stands for a node and also for a number"),
    ('rule("r", Neg(SymConst(s)), s + 1)', "s is a symbol, which only == and != can take"),
    ('rule("r", Neg(x), x, when=used_once(Not(x)))', "does not occur in the pattern"),
    ('rule("r", Neg(x), x, when=is_a(x, 5))', "is_a takes a variable and operations"),
    ('rule("r", Neg(named(5, x)), x)', "named() takes a variable first"),
    ('rule("r", Neg(x, mode=("a",)), x)', "is no mode"),
    ('Variable("k", "number")', "a variable is a 'node'"),
    ("action(Neg(Variable('found')), find=min)(lambda g, n, found: 0)", "could be the variable"),
    ("raise SystemExit", "SystemExit"),
    ('rule("r", Add(x, 0) x)', "invalid syntax"),
]


@pytest.mark.parametrize(("line", "message"), ILL_FORMED)
def test_an_ill_formed_rule_is_refused_at_its_line(rules, line, message):
    with pytest.raises(RuleError) as raised:
        rules(f'rule("fine", Add(x, 0), x)\n{line}\n')
    assert str(raised.value).startswith("my.py:2:")
    assert message in str(raised.value)


def test_a_file_without_rules_is_refused(rules):
    with pytest.raises(RuleError, match="declares no rule"):
        rules("")
    with pytest.raises(RuleError, match=r"absent\.py: error: cannot read"):
        load_rules("absent.py")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("1 / 0", "my.py:3: error: rule bad raised ZeroDivisionError: division by zero"),
        ("graph.replace(node, 5)", "my.py:3: error: rule bad raised AttributeError"),
        ("raise SystemExit(0)", "my.py:3: error: rule bad raised SystemExit"),
        ("graph.remove(node)", "my.py:1: error: rule bad broke the graph"),
        ("graph.rewire(node, [])", "my.py:1: error: rule bad broke the graph"),
        ("graph.replace(node, graph.constant(I8, 1))", "rule bad broke the graph"),
    ],
)
def test_an_action_that_goes_wrong_is_named(rules, statement, message):
    bad = rules(f"@action(Mul(x, 2))\ndef bad(graph, node):\n    {statement}\n")
    graph = graph_of("%a = Mul.i32 %x, 2", "%b = Sub.i32 %a, %y", "Return %start, %b")
    with pytest.raises(RuleError) as raised:
        opt.fold(tuple(bad)).run(graph, Context())
    assert message in str(raised.value)


def test_a_float_in_a_pattern_matches_no_integer(rules):
    def make(build, argument):
        operands = [build.constant(I32, 1), build.constant(argument.mode, 1), argument]
        return build.node(ops.Select, argument.mode, operands)

    one = rules('rule("r", Select(y, 1.0, x), x)')
    assert [bool(rewritten(one, mode, make)[1]) for mode in (F64, I64)] == [True, False]


def test_equal_parts_of_a_replacement_are_one_node(rules):
    twice = rules('rule("r", Mul(x, -2), Add(Neg(x), Neg(x)))')
    first, second = rewritten(twice, *with_constant(ops.Mul, I32, -2))[0].operands
    assert (first is second, first.op) == (True, ops.Neg)


def test_an_action_gets_its_own_variable_before_a_word_of_the_language(rules):
    text = """
@action(Add(x, Variable("width", "constant")), when=width == 32)
def keep(graph, node, width, result_width):
    graph.replace(node, graph.constant(I32, width.attributes[0] + result_width))
"""
    assert rewritten(rules(text), *with_constant(ops.Add, I32, 5))[0].attributes == (37,)
