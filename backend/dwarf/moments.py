"""What the machine holds before each step of a function's code."""

from __future__ import annotations

from graftcc.backend.allocation import contents
from graftcc.backend.machine import Block, Code, Memory, Move, Operand, Place, Placed, Register
from graftcc.ir import Graph, Node, ops
from graftcc.ir.analysis.control import ControlFlow
from graftcc.ir.debug.notes import is_load, last_write
from graftcc.ir.debug.points import OUTDATED, Point
from graftcc.ir.modes import MEMORY

Places = dict[Operand, Place]


def _places(state: contents.State) -> Places:
    """Where a value is in several places, the one that outlasts a call."""
    found: Places = {}
    for place, held in state.items():
        if isinstance(place, Memory) or (isinstance(place, Register) and place.callee_saved):
            found.update(dict.fromkeys(held, place))
        elif isinstance(place, Register):
            for value in held:
                found.setdefault(value, place)
    return found


class Moments:
    def __init__(self, blocks: list[Block], code: Code) -> None:
        self.before: dict[Move | Placed, Places] = {}
        #: Only for the function's first step, and the last of each block and edge.
        self.after: dict[Move | Placed, Places] = {}
        self.first = code[blocks[0]][0]
        for block, entering in contents.entering(blocks, code).items():
            state = self._note(code[block], dict(entering))
            for edge in block.edges:
                self._note(code[edge], dict(state))

    def _note(self, steps: list[Move | Placed], state: contents.State) -> contents.State:
        for step in steps:
            self.before[step] = _places(state)
            contents.advance(state, step)
            if step is steps[-1] or step is self.first:
                self.after[step] = _places(state)
        return state


def in_step_with_memory(graph: Graph, blocks: list[Block]) -> set[Node]:
    """The nodes at whose instructions memory is just as the source has it at their points."""
    flow, found = graph.analysis(ControlFlow), set()
    leaving: dict[Node | None, Node | None] = {None: graph.start}
    for machine_block in blocks:
        nodes = dict.fromkeys(each.node for each in machine_block.instructions if each.node)
        block = next(reversed(nodes)).block
        memory = leaving.get(flow.dominator.get(block), graph.start)
        memory = next((phi for phi in block.phis if phi.mode is MEMORY), memory)
        writes = [node for node in nodes if node.op.is_effect and not is_load(node)]
        if writes:
            memory = last_write(writes[0].operands[0])
        for node in nodes:
            is_write = node.op.is_effect and not is_load(node)
            if isinstance(node.location, Point):
                wanted = node.location.state.memory
                if (
                    wanted.node is memory
                    or is_write
                    or (node.op.is_jump and node.op is not ops.Jmp)
                ):
                    found.update([node] if wanted.op is not OUTDATED else [])
            memory = node if is_write else memory
        leaving[block] = memory
    return found
