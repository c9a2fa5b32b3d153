"""Each condition of the verifier, broken in a graph that was valid."""

import pytest
from graphs import named_nodes

from graftcc.ir import Signature, ops
from graftcc.ir.modes import CONTROL, F32, I8, I32, I64, MEMORY
from graftcc.ir.verify import InvalidGraphError, verify

LOOP = """
  entry:
    %enter = Jmp -> head
  head:
    %i = Phi.i32 0, %next
    %less = Cmp [LESS] %i, %x
    %test = Cond %less -> true body, false out
  body:
    %step = Add.i32 %i, 1
    %next = Add.i32 %step, 1
    %again = Jmp -> head
  out:
    %load = Load.i32 %start, @cell
    Return %load, %i
"""

#: Statements on the loop's nodes and its graph `g`, and what the verifier then says.
DAMAGE = [
    ("g.remove(step)", "has operand 0 outside the graph"),
    ("del i.users[step]", "is missing from the users of its operand 0"),
    ("i.users[load] = None", "as a user, which it is not"),
    ("g.add(ops.Start, CONTROL, first, [])", "is a second Start"),
    ("g.add(ops.End, CONTROL, last, [])", "is a second End"),
    ("g.add_block(ops.StartBlock, [], ())", "is a second StartBlock"),
    ("g.add_block(ops.EndBlock, [], ())", "is a second EndBlock"),
    ("step.block = next", "is not in a block"),
    ("g.move(x, entry)", "is not in the start block"),
    ("g.move(end, out)", "is not in the end block"),
    ("g.move(step, last)", "is in the end block"),
    ("g.add(ops.Result, I32, body, [load], (1,))", "is not in the block of its call"),
    ("g.rewire(step, [i])", "has 1 operand, but needs 2"),
    ("g.rewire(step, [i, i, i])", "has 3 operands, but needs 2"),
    ("g.rewire(less, less.operands, ())", "has the wrong number of attributes"),
    ("g.rewire(i, [x])", "has 1 operand, but its block has 2 predecessors"),
    ("g.rewire(body, [less])", "has a Cmp, which is no jump, as predecessor 0"),
    ("g.rewire(last, [again])", "cannot follow a Jmp"),
    ("g.rewire(body, [g.end_block.operands[0]])", "cannot follow a Return"),
    ("g.rewire(last, [], ())", "has no jump that leads anywhere"),
    ("g.add(ops.Jmp, CONTROL, body, [])", "is not the only jump of its block"),
    ("g.rewire(out, [test], (0,))", "needs exactly one successor for each of its 2 exits"),
    ("g.rewire(test, [i], (((3, 5, 1), (5, 6, 1)),), ops.Switch)", "out of order or overlap"),
    ("g.add(ops.Add, F32, body, [i, i])", "cannot have mode f32"),
    ("g.add(ops.Phi, CONTROL, head, [enter, again])", "cannot have mode control"),
    ("g.set_operand(next, 1, g.constant(I64, 1))", "cannot take a Const of mode i64 as operand 1"),
    ("g.set_operand(i, 0, g.constant(I8, 1))", "cannot take a Const of mode i8 as operand 0"),
    ("g.set_operand(load, 0, i)", "cannot take a Phi of mode i32 as operand 0"),
    ("g.add(ops.Sync, MEMORY, out, [load, i])", "cannot take a Phi of mode i32 as operand 1"),
    ("g.add(ops.Sext, I8, body, [i])", "cannot turn i32 into i8"),
    ("g.signature = Signature((I32,), ())", "where its signature needs 1"),
    ("g.signature = Signature((), (I32,))", "where the function has no parameter"),
    ("g.rewire(x, [enter])", "does not have Start as its operand"),
    ("g.constant(I8, 128)", "holds 128, which is not of mode i8"),
    ("g.constant(F32, 0.1)", "holds 0.1, which is not of mode f32"),
    ("g.set_operand(step, 0, next)", "depends on itself"),
    ("g.set_operand(less, 0, step)", "is not dominated by its operand 0"),
    ("g.set_operand(i, 0, next)", "is not dominated by its operand 0"),
]


@pytest.mark.parametrize(("damage", "problem"), DAMAGE)
def test_damage_is_found(damage, problem):
    graph, nodes = named_nodes(LOOP)
    modes = {mode.name.upper(): mode for mode in (CONTROL, F32, I8, I32, I64, MEMORY)}
    nodes |= {"first": graph.start_block, "last": graph.end_block, "end": graph.end}
    exec(damage, {**nodes, **modes, "g": graph, "ops": ops, "Signature": Signature})
    with pytest.raises(InvalidGraphError, match=problem):
        verify(graph)


def test_members_may_stand_in_any_order():
    graph, nodes = named_nodes(LOOP)
    graph.move(nodes["step"], nodes["body"])
    assert list(nodes["body"].members) == [nodes["next"], nodes["again"], nodes["step"]]
    assert verify(graph) is None
