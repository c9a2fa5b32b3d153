"""DWARF expressions that tell a debugger where a value is, or how to compute it."""

from __future__ import annotations

from graftcc.backend import machine
from graftcc.backend.dwarf.entries import Expression
from graftcc.backend.elf import syntax
from graftcc.backend.lowering.writer import Writer
from graftcc.backend.machine import Block, Memory, Place, Register
from graftcc.ir import ByValue, Node, Op, StackSlot, Symbol, ops
from graftcc.ir.arithmetic import float_to_bits
from graftcc.ir.debug.points import PIECES, Value

# DWARF 5, section 7.7.1.
_ADDRESS, _LOAD, _CONST8, _UNSIGNED, _SIGNED, _PLUS_NUMBER = 0x03, 0x06, 0x0E, 0x10, 0x11, 0x23
_REGISTER, _FROM_FRAME, _FROM_REGISTER, _PIECE = 0x90, 0x91, 0x92, 0x93
_CALL_FRAME, _IS_VALUE, _THREAD, _GNU_THREAD = 0x9C, 0x9F, 0x9B, 0xE0
_OPERATIONS = {ops.And: 0x1A, ops.UDiv: 0x1B, ops.Sub: 0x1C, ops.Mul: 0x1E, ops.Neg: 0x1F}
_OPERATIONS |= {ops.Not: 0x20, ops.Or: 0x21, ops.Add: 0x22, ops.Eor: 0x27}
_OPERATIONS |= {ops.Shl: 0x24, ops.Shr: 0x25, ops.Shrs: 0x26}
#: The shift with which each fills the bits above its first operand.
_FILLS = {ops.Zext: ops.Shr, ops.Shr: ops.Shr, ops.Sext: ops.Shrs, ops.Shrs: ops.Shrs}


def _leb128(value: int, signed: bool = False) -> Expression:
    digits = []
    while not (-64 <= value < 64 if signed else value < 128):
        digits.append(value & 127 | 128)
        value >>= 7
    return (*digits, value & 127)


def _number(value: int) -> Expression:
    return (_SIGNED, *_leb128(value, True)) if value < 0 else (_UNSIGNED, *_leb128(value))


def static(symbol: Symbol, thread_offset: str | None, version: int) -> Expression | None:
    if not symbol.thread_local:
        return _ADDRESS, f".quad {syntax.name(symbol)}"
    if thread_offset is None:
        return None
    offset = thread_offset.format(syntax.name(symbol))
    return _CONST8, offset, _THREAD if version >= 5 else _GNU_THREAD


class _UnknownError(Exception):
    pass


class Locator:
    """Answers for one moment of a function, which its first two fields describe."""

    def __init__(self, w: Writer, blocks: list[Block]) -> None:
        self.places: dict[machine.Operand, Place] = {}
        #: Whether memory holds what it does in the source.
        self.trusts_memory = True
        #: The places that the last answer depends on.
        self.used: list[Place] = []
        self._w, frame = w, w.frame
        self._of_places: dict[Place, Expression] = {}
        self._numbers = frame.file.numbers
        # The caller's stack pointer is known at every instruction, unless the frame is realigned.
        self.frame_base: Expression = (_CALL_FRAME,)
        self._depth = frame.size + frame.saved_size() + frame.top_size
        if frame.is_realigned:
            self.frame_base, self._depth = self._in_register(frame.base), 0
        offsets = dict[Place, int](frame.incoming_places)
        self._on_stack = {
            each.node: offsets[place] - frame.top_size
            for each in blocks[0].instructions
            if each.node is not None and each.node.op is ops.Argument
            for _, place in each.inputs
            if isinstance(place, Memory)
        }

    def _in_register(self, register: Register) -> Expression:
        return _FROM_REGISTER, *_leb128(self._numbers[register.text]), 0

    def _in_frame(self, offset: int) -> Expression:
        return _FROM_FRAME, *_leb128(offset - self._depth, True)

    def _place(self, node: Node) -> Place:
        operand = self._w.values.get(node)
        if operand not in self.places:
            raise _UnknownError
        self.used.append(self.places[operand])
        return self.used[-1]

    def _leaf(self, op: Op | None, value: Value, attributes: tuple[object, ...]) -> Expression:
        w, (content,) = self._w, attributes
        if op is ops.Const and isinstance(content, int | float):
            is_float = isinstance(content, float)
            return _number(float_to_bits(content, value.mode.bits) if is_float else int(content))
        if isinstance(content, Symbol) and content.defined and not content.thread_local:
            exists = content in w.references or content.linkage != "internal"
            if exists:
                return _ADDRESS, f".quad {syntax.name(content)}"
        if isinstance(content, StackSlot) and content in w.frame.offsets:
            return self._in_frame(int(format(w.frame, str(w.frame.offsets[content]))))
        raise _UnknownError

    def _of_node(self, value: Value, node: Node) -> Expression:
        op = node.op.selected_from
        if op is ops.Const or op is ops.SymConst or op is ops.Slot:
            return self._leaf(op, value, node.attributes)
        if node in self._on_stack:
            address = _CALL_FRAME, _PLUS_NUMBER, *_leb128(self._on_stack[node])
            parameter = self._w.graph.signature.parameters[node.attributes[0]]
            return address if isinstance(parameter, ByValue) else (*address, _LOAD)
        place = self._place(node)
        if isinstance(place, Memory):
            return *self._in_frame(place.offset), _LOAD
        if not isinstance(place, Register) or place.is_float:
            raise _UnknownError
        return self._in_register(place)

    def _computed(self, value: Value) -> Expression:
        """Pushes a word whose low bits are the value."""
        op, operands = value.op, value.operands
        if value.node is not None:
            return self._of_node(value, value.node)
        if op is ops.Load and self.trusts_memory:
            return *self._computed(operands[0]), _LOAD
        if op is PIECES and value.attributes == (0,) and operands[0].mode is value.mode:
            return self._computed(operands[0])
        if op is None or op is ops.Load or op is PIECES:
            raise _UnknownError
        if not operands:
            return self._leaf(op, value, value.attributes)
        steps = self._computed(operands[0])
        if op in _FILLS and (spare := 64 - operands[0].mode.bits):
            shift = _number(spare)
            steps += (*shift, _OPERATIONS[ops.Shl], *shift, _OPERATIONS[_FILLS[op]])
        for other in operands[1:]:
            steps += self._computed(other)
        if op in (ops.Shl, ops.Shr, ops.Shrs):
            steps += (*_number(value.mode.bits - 1), _OPERATIONS[ops.And])
        return (*steps, _OPERATIONS[op]) if op in _OPERATIONS else steps

    def _pieces(self, value: Value, size: int) -> Expression:
        steps: Expression = ()
        end = 0
        for offset, piece in sorted(zip(value.attributes, value.operands, strict=True)):
            try:
                where = self._located(piece, piece.mode.size)
            except _UnknownError:
                continue
            gap = (_PIECE, *_leb128(offset - end)) if offset > end else ()
            steps += (*gap, *where, _PIECE, piece.mode.size)
            end = offset + piece.mode.size
        if not steps or end > size:
            raise _UnknownError
        return (*steps, _PIECE, *_leb128(size - end)) if end < size else steps

    def operand_of(self, value: Value) -> machine.Operand | None:
        """What the allocator has placed for a value, if that is all there is to it."""
        node = value.node
        if node is None or (node.op.is_leaf and node.op.selected_from) or node in self._on_stack:
            return None
        return self._w.values.get(node)

    def at(self, place: Place) -> Expression:
        if place not in self._of_places:
            self._of_places[place] = (
                self._in_frame(place.offset)
                if isinstance(place, Memory)
                else (_REGISTER, *_leb128(self._numbers[place.text]))
            )
        return self._of_places[place]

    def _located(self, value: Value, size: int) -> Expression:
        if value.node is not None and self.operand_of(value) is not None:
            return self.at(self._place(value.node))
        if value.op is ops.Load and self.trusts_memory:
            return self._computed(value.operands[0])
        if value.op is PIECES:
            return self._pieces(value, size)
        return *self._computed(value), _IS_VALUE

    def locate(self, value: Value, size: int) -> Expression | None:
        self.used = []
        try:
            return self._located(value, size)
        except _UnknownError:
            return None
