"""Traces, replayed, give the very graphs that the compiler had."""

import pytest
from commandline import ROOT

from graftcc import isel, opt
from graftcc.driver.settings import Settings
from graftcc.ir import Graph, ops
from graftcc.ir.modes import I32
from graftcc.log import Log
from graftcc.rewrite import Context, load_rules
from graftcc.rewrite.strategies import Pass
from graftcc.rewrite.trace import Recorder, TraceTooLargeError, apply, snapshot
from graftcc.testing.program import Program

PROGRAMS = [*sorted((ROOT / "examples").glob("*.c")), ROOT / "bench/kernels/bytecode.c"]


def translate(path):
    return Program([str(path)], Settings(), Log()).modules[0]


@pytest.fixture
def graph_of(tmp_path):
    def make(text):
        (tmp_path / "f.c").write_text(text)
        return next(iter(translate(tmp_path / "f.c").functions.values()))

    return make


class Witness(Recorder):
    """Also looks at the whole graph after every step."""

    def __init__(self):
        super().__init__()
        self.seen = {}

    def after(self, graph, step):
        super().after(graph, step)
        self.seen.setdefault(graph.symbol, []).append((step, snapshot(graph)))


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.name)
def test_replay_passes_through_every_graph_and_ends_at_the_final_one(path):
    module, unwatched, recorder = translate(path), translate(path), Witness()
    for each, context in ((module, Context(observer=recorder)), (unwatched, Context())):
        opt.Optimizer(each, 2, context).run()
        for graph in each.functions.values():
            isel.select(graph, context)

    for graph, plain in zip(module.functions.values(), unwatched.functions.values(), strict=True):
        trace, seen = recorder.finish(graph), recorder.seen[graph.symbol]
        assert [entry.number for entry in trace.entries] == list(range(len(seen)))
        nodes = dict(trace.first)
        for entry, (step, expected) in zip(trace.entries, seen, strict=True):
            apply(entry.delta, nodes)
            assert entry.step is step
            assert nodes == expected, f"after {step.name}"
        assert trace.replay() == snapshot(graph) != trace.first
        assert type(graph) is Graph
        # Watching changes nothing. Symbols and slots differ between the two, but not their texts.
        shapes = [
            {key: state._replace(attributes=()) for key, state in snapshot(each).items()}
            for each in (graph, plain)
        ]
        assert shapes[0] == shapes[1]


def test_an_entry_tells_what_matched_and_holds_only_what_changed(graph_of, tmp_path):
    rules = tmp_path / "rules.py"
    rules.write_text('rule("mine", Cmp(Eor(x, y), 0, relation=r), Cmp(x, y, relation=r))')
    graph, recorder = graph_of("int f(int a, int b) { return (a ^ b) == 0; }"), Recorder()
    opt.fold(tuple(load_rules(str(rules)))).run(graph, Context(observer=recorder))
    trace = recorder.finish(graph)
    entry = next(entry for entry in trace.entries if entry.step.name == "mine")

    matched = [trace.first[each].op.name for each in entry.match.nodes]
    assert matched == ["Cmp", "Eor", "Argument", "Argument", "Const"]
    root, _, x, y, _ = entry.match.nodes
    assert entry.match.bindings == {"root": root, "x": x, "y": y, "r": "EQUAL"}
    assert {key: state.operands for key, state in entry.delta.items()} == {root: (x, y)}
    assert entry.stage == "fold"


def add_seven(graph):
    graph.constant(I32, 7)
    return 1


def test_a_copy_and_changes_between_steps_are_followed(graph_of):
    graph, recorder = graph_of("int f(void) { return 1; }"), Recorder()
    context = Context(observer=recorder)
    Pass(add_seven).run(graph, context)
    copy = graph.copy()
    copy.constant(I32, 8)
    Pass(add_seven).run(copy, context)
    trace = recorder.finish(copy)

    steps = [(each.number, each.step and each.step.name, len(each.delta)) for each in trace.entries]
    assert steps == [(0, "add_seven", 1), (1, None, 1), (1, "add_seven", 0)]
    assert trace.replay() == snapshot(copy)


def test_a_function_rewritten_inside_a_step_of_another_has_its_own_trace(graph_of):
    caller, callee = graph_of("int f(void) { return 1; }"), graph_of("int g(void) { return 2; }")
    recorder = Recorder()
    context = Context(observer=recorder)

    def outer(graph):
        graph.constant(I32, 5)
        Pass(add_seven).run(callee, context)
        graph.constant(I32, 6)
        return 1

    Pass(outer).run(caller, context)
    for graph, values in ((caller, [(5,), (6,)]), (callee, [(7,)])):
        [entry] = recorder.finish(graph).entries
        assert (entry.number, [each.attributes for each in entry.delta.values()]) == (0, values)


def test_a_step_that_raises_is_kept_with_what_it_had_done(graph_of):
    def broken(graph):
        add_seven(graph)
        raise ValueError

    graph, recorder = graph_of("int f(void) { return 1; }"), Recorder()
    with pytest.raises(ValueError):
        Pass(broken).run(graph, Context(observer=recorder))
    [entry] = recorder.finish(graph).entries
    assert (entry.step.name, [each.op for each in entry.delta.values()]) == ("broken", [ops.Const])


def test_recording_stops_when_its_room_is_used_up(graph_of):
    graph = graph_of("int f(int x) { return x + 1 + 2 + 3 + 4 + 5 + 6 + 7; }")
    with pytest.raises(TraceTooLargeError):
        opt.fold().run(graph, Context(observer=Recorder(room=70)))
