"""A fault for each pass, for `validate` to find on that pass's file in tests/passes.

These join the sabotages that `fuzz` is to find. Most show on few inputs.
"""

from sabotage import SABOTAGES, Sabotage

from graftcc.ir import ops, relations
from graftcc.ir.modes import I64, MEMORY

FAULTS = dict(SABOTAGES)


def fault(saboteur):
    FAULTS[saboteur.__name__] = Sabotage(saboteur)


def _changed(graph, past, *operations):
    """The nodes that the step made, moved or gave other operands."""
    return [
        node
        for node in graph.nodes()
        if node.op in operations
        if node not in past or past[node][:3] != (node.op, node.operands, node.block)
    ]


def _nudge(graph, nodes, by=1):
    """The constants among their operands are off."""
    for node in nodes:
        for at, operand in enumerate(node.operands):
            if operand.op is ops.Const and operand.mode.is_integer:
                value = operand.mode.wrap(operand.attributes[0] + by)
                graph.set_operand(node, at, graph.constant(operand.mode, value))


def _mix_up(graph, phis):
    """A Phi takes the values of two ways for each other."""
    for phi in phis:
        first, *middle, last = phi.operands if len(phi.operands) > 1 else (phi, phi)
        if phi.mode.bits and first.op.is_leaf and last.op.is_leaf:
            graph.rewire(phi, [last, *middle, first])


def _return_one_more(graph):
    for jump in graph.end_block.operands:
        if len(jump.operands) > 1 and (result := jump.operands[1]).mode.is_integer:
            more = [result, graph.constant(result.mode, 1)]
            graph.set_operand(jump, 1, graph.add(ops.Add, result.mode, jump.block, more))


@fault
def define_undefined(graph, past):
    """The other value of a Phi is taken to be unassigned too."""
    yield
    for phi in _changed(graph, past, ops.Phi):
        graph.rewire(phi, [graph.constant(phi.mode, 0)] * len(phi.operands))


@fault
def bind_fixed_arguments(graph, past):
    """The constant is off by one."""
    yield
    _nudge(graph, [n for old in past.gone(ops.Argument) for n in past[old].users])


@fault
def inline_calls(graph, past):
    """The constants of the callee are copied wrongly."""
    yield
    _nudge(graph, [node for node in graph.nodes() if node not in past and node.op.is_pure])


@fault
def inline_recursion(graph, past):
    """The inlined levels stop one step early."""
    yield
    _nudge(graph, past.new(ops.Cmp))


@fault
def expose_tail_calls(graph, past):
    """The call's own Return gives nothing back of it."""
    yield
    for jump in past.new(ops.Return):
        for at, result in list(enumerate(jump.operands))[1:]:
            graph.set_operand(jump, at, graph.constant(result.mode, 0))


@fault
def reuse_library_calls(graph, past):
    """A stale number takes the place of the call."""
    yield
    for call in past.gone(ops.Call):
        for user, at in past.uses(call):
            graph.set_operand(user, at, graph.constant(call.mode, 7.0 if call.mode.is_float else 7))


@fault
def remove_tail_recursion(graph, past):
    """A product starts at 2."""
    yield
    _nudge(graph, past.new(ops.Phi))


@fault
def lower_switches(graph, past):
    """A case is tested for with its neighbour's value."""
    yield
    _nudge(graph, past.new(ops.Cmp))


@fault
def expand_square_roots(graph, past):
    """The root is taken of the magnitude."""
    yield
    for root in past.new(ops.FSqrt):
        graph.rewire(root, root.operands, op=ops.FAbs)


@fault
def bypass_empty_blocks(graph, past):
    """The branch that was led past a block goes the other way."""
    yield
    for block in _changed(graph, past, ops.Block):
        _mix_up(graph, list(block.phis))


@fault
def merge_range_tests(graph, past):
    """The range is one too long."""
    yield
    _nudge(graph, _changed(graph, past, ops.Cmp))


@fault
def remove_dead_loops(graph, past):
    """What the dead loop added is counted after all."""
    yield
    if past.gone(ops.Block):
        _return_one_more(graph)


@fault
def remove_dead_cycles(graph, past):
    """The cycle's step ends up in the result."""
    yield
    if past.gone(ops.Phi):
        _return_one_more(graph)


@fault
def remove_dead_values(graph, past):
    """A dead load turns into a store, whose address is gone."""
    yield
    for load in past.gone(ops.Load)[:1]:
        jump = graph.end_block.operands[0]
        operands = [jump.operands[0], graph.constant(I64, 0), graph.constant(load.mode, 0)]
        graph.set_operand(jump, 0, graph.add(ops.Store, MEMORY, jump.block, operands, (False,)))


@fault
def remove_absorbed_nodes(graph, past):
    """An addition is both absorbed and kept."""
    yield
    _return_one_more(graph)


@fault
def promote_slots(graph, past):
    """Where paths meet, the variable's values change places."""
    yield
    _mix_up(graph, past.new(ops.Phi))
    _nudge(graph, _changed(graph, past, ops.Add, ops.Return))


@fault
def combine_loads(graph, past):
    """The bytes are taken to be in the other order."""
    yield
    for load in _changed(graph, past, ops.Load):
        if load.mode.bits >= 32:
            uses = [(u, at) for u in load.users for at, x in enumerate(u.operands) if x is load]
            swapped = graph.add(ops.Bswap, load.mode, load.block, [load])
            for user, at in uses:
                if not user.is_memory_operand(at):
                    graph.set_operand(user, at, swapped)


@fault
def hoist_invariants(graph, past):
    """A division or a load leaves its loop although the loop might not get to it."""
    yield
    for node in [node for node in graph.nodes() if node.op is ops.Div]:
        if all(operand.op.is_leaf for operand in node.operands):
            (first,) = (user for user in graph.start.users if user.op is ops.Block)
            graph.move(node, first)


@fault
def rotate_loops(graph, past):
    """The copy of the test lets the loop run once too often."""
    yield
    for test in past.new(ops.Cmp):
        graph.rewire(test, test.operands, (test.attributes[0] ^ relations.EQUAL,))


@fault
def unroll_loops(graph, past):
    """The copies count in steps of two."""
    yield
    _nudge(graph, past.new(ops.Add))


@fault
def unroll_tight_loops(graph, past):
    """The copies count in steps that are too long."""
    yield
    _nudge(graph, past.new(ops.Add))


@fault
def replace_fill_loops(graph, past):
    """The filler is off by one."""
    yield
    _nudge(graph, past.new(ops.Call))


@fault
def widen_counters(graph, past):
    """The first value is widened without its sign, and the step is too long."""
    yield
    _nudge(graph, past.new(ops.Add))
    for node in past.new(ops.Sext):
        graph.rewire(node, node.operands, op=ops.Zext)


@fault
def propagate_conditions(graph, past):
    """A test that a dominating one decides goes the other way."""
    yield
    for jump in _changed(graph, past, ops.Cond, ops.Return):
        for at, operand in enumerate(jump.operands):
            if operand.op is ops.Const and operand.mode.is_integer:
                graph.set_operand(jump, at, graph.constant(operand.mode, operand.attributes[0] ^ 1))


@fault
def share_values(graph, past):
    """Two values are shared whatever their operations."""
    yield
    for node in _changed(graph, past, ops.Add, ops.Mul, ops.Sub, ops.Eor, ops.Return):
        if node.op is ops.Return:
            _return_one_more(graph)
        else:
            graph.set_operand(node, 1, node.operands[0])


@fault
def sink_addresses(graph, past):
    """The copy adds the index twice."""
    yield
    for copy in past.new(ops.Add):
        graph.set_operand(copy, 0, copy.operands[1])
