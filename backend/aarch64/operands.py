"""The operands of instructions: constants, symbols, narrow integers and addresses.

An integer of 8 or 16 bits may have anything in the rest of its register, unless it was loaded.
One of 32 bits has zeros there, unless it is `unextended` or was loaded with its sign.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import ClassVar, TypeAlias

from graftcc.backend.aarch64.pairs import find_pairs
from graftcc.backend.aarch64.places import X0, Address, Float, Integer, Local, Page, letter
from graftcc.backend.elf.linkage import is_near, thread_model
from graftcc.backend.frame.contents import Frame
from graftcc.backend.lowering import writer
from graftcc.backend.lowering.values import unextended
from graftcc.backend.lowering.writer import Source, verbatim
from graftcc.backend.machine import Constant, Instruction, Register, Value
from graftcc.ir import Graph, Mode, Node, Symbol, ops
from graftcc.ir.modes import I8, I16, I32
from graftcc.isel.aarch64 import INDEXED

#: Gives the text of a base and a distance from it, so many bytes further on. Any distance will do.
Pointer: TypeAlias = Callable[[int], str]

#: How the name of an instruction ends that works on so many bytes of a register.
SUFFIX = {1: "b", 2: "h", 4: "w"}
_CHANGES_FLAGS = re.compile(r"^(?:f?cmp|cmn|tst|subs|blr?) ", re.MULTILINE)


def _loaded_phis(graph: Graph) -> set[Node]:
    """The narrow Phis that join only loads and numbers, all of which are extended with zeros."""
    found = {phi for block in graph.blocks for phi in block.phis if phi.mode in (I8, I16)}
    pending = list(found)
    while pending:
        phi = pending.pop()
        if phi in found and not all(
            each in found or each.op.selected_from in (ops.Load, ops.Const) for each in phi.operands
        ):
            found.remove(phi)
            pending += phi.users
    return found


class Writer(writer.Writer):
    instructions: ClassVar = {}
    keeps_constants = True

    def __init__(self, frame: Frame) -> None:
        super().__init__(frame)
        self.unextended = unextended(frame.graph)
        self._loaded_phis = _loaded_phis(frame.graph)
        #: For each load that extends the sign, the letter of the register that it fills.
        self.signed: dict[Node, str] = {}
        #: For an access of this block, another that the same instruction does.
        self.partners: dict[Node, Node] = {}
        #: The comparison whose outcome is still in the flags.
        self.compared: tuple[object, ...] = ()
        #: The same after each branch. Nothing on an edge changes the flags, not even a prologue.
        self.compared_at: dict[Node, tuple[object, ...]] = {}
        self._pages: dict[str, Page] = {}

    def deferrable(self, nodes: list[Node]) -> set[Node]:
        """Nothing is deferred, but this is where a block begins."""
        jumps = nodes[0].block.operands if nodes else []
        self.compared = self.compared_at.get(jumps[0], ()) if len(jumps) == 1 else ()
        self.partners = find_pairs(nodes) if self.options.optimize else {}
        return set()

    def emit(self, template: str, *clobbers: Register) -> Instruction:
        if self.compared and _CHANGES_FLAGS.search(template):
            self.compared = ()
        return super().emit(template, *clobbers)

    def number(self, mode: Mode, bits: int) -> Constant:
        if not mode.is_float:
            return Integer(bits & mode.mask)
        number = Float(mode, bits & mode.mask)
        if number.is_laborious:
            number.pooled = self.pooled(8, bits)
        return number

    def local(self, offset: int) -> Local:
        return Local(self.frame, offset)

    def static(self, symbol: Symbol) -> Address:
        """A position-independent executable gets no copy of a library's object."""
        is_own = (symbol.defined and symbol.linkage != "common") or symbol.visibility != "default"
        near = is_own and is_near(symbol, self.options)
        return Address(self.name(symbol), near, symbol.alignment)

    def is_costly(self, constant: Constant) -> bool:
        """It takes more than one instruction."""
        return isinstance(constant, Address) or (isinstance(constant, Integer) and constant.is_long)

    def thread_local(self, symbol: Symbol, address: Value) -> None:
        """The sequences of Arm's ABI for ELF systems, which the linker may rewrite."""
        name, model = verbatim(self.name(symbol)), thread_model(symbol, self.options)
        if model == "global-dynamic":
            self.result(address, role=X0)
            self.call(
                f"adrp x0, :tlsdesc:{name}\nldr x1, [x0, :tlsdesc_lo12:{name}]\n"
                f"add x0, x0, :tlsdesc_lo12:{name}\n.tlsdesccall {name}\nblr x1\n"
                "mrs x1, tpidr_el0\nadd x0, x0, x1"
            )
            return
        if model == "local-exec":
            offset = f"movz x17, :tprel_g1:{name}\nmovk x17, :tprel_g0_nc:{name}"
        else:
            offset = f"adrp x17, :gottprel:{name}\nldr x17, [x17, :gottprel_lo12:{name}]"
        to = self.result(address)
        self.emit(f"{offset}\nmrs {to}, tpidr_el0\nadd {to}, {to}, x17")

    def read(self, node: Node) -> str:
        """The register of an operand, named for its mode."""
        return self.register(node, letter(node.mode))

    def define(self, node: Node) -> str:
        return self.result(node, letter(node.mode))

    def known(self, source: Source) -> int | None:
        """Its bits, if it is a number."""
        operand = self.operand(source)
        return operand.bits if isinstance(operand, Integer | Float) else None

    def or_zero(self, source: Source, size: str) -> str:
        """For an operand that may be the zero register, as most may that are not added to."""
        return f"{size}zr" if self.known(source) == 0 else self.register(source, size)

    def is_extended(self, node: Node, signed: bool) -> bool:
        """Whether a narrow integer already fills 32 bits in this way."""
        is_loaded = node.op.selected_from is ops.Load or node in self._loaded_phis
        return is_loaded and (node in self.signed) == signed

    def extended(self, source: Source, mode: Mode, signed: bool) -> Source:
        """An integer with at least 32 valid bits. Ask for this before any operand."""
        if mode.size >= 4 or (isinstance(source, Node) and self.is_extended(source, signed)):
            return source
        if (bits := self.known(source)) is not None:
            return self.constant(I32, mode.wrap(bits) if signed else bits & mode.mask)
        wide, mnemonic = self.new_value(), f"{'us'[signed]}xt{SUFFIX[mode.size]}"
        self.emit(f"{mnemonic} {self.result(wide, 'w')}, {self.register(source, 'w')}")
        return wide

    def pointer(self, base: Source, offset: int = 0) -> Pointer:
        start = self.operand(base)
        if isinstance(start, Local):
            return lambda further: start.plus(offset + further)
        register = self.register(start)
        return lambda further: f"{register}, {offset + further}"

    def address(self, access: Node, size: int) -> str:
        """The memory operand of a load or a store of so many bytes."""
        op, operands = access.op, access.operands
        if op in INDEXED:
            base_text, by = self.register(operands[1]), INDEXED[op]
            how = "lsl" if by is None else "sxtw" if by is ops.Sext else "uxtw"
            text = f"[{base_text}, {self.read(operands[2])}, {how} {access.attribute('places')}]"
            return text.replace(", lsl 0", "").replace(" 0]", "]")
        base = self.symbol(access.attributes[1]) if "symbol" in op.attributes else operands[1]
        start, offset = self.operand(base), access.attributes[1] if "offset" in op.attributes else 0
        is_direct = isinstance(start, Address) and start.is_near and not self.is_at_hand(start)
        if isinstance(start, Address) and is_direct and not (start.alignment | offset) % size:
            target = f"{start}{offset:+}" if offset else f"{start}"
            # An aligned object's first bytes lie in one page.
            first = f"{start}" if 0 <= offset < min(start.alignment, 4096) else target
            page = self._pages.setdefault(first, Page(first))
            return f"[{self.register(page)}, :lo12:{verbatim(target)}]"
        return f"[{self.pointer(start, offset)(0)}]"


writes = Writer.writes
