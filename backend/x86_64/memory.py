"""The instructions that read and write memory, and those that move the stack pointer."""

from __future__ import annotations

from graftcc.backend.lowering.values import chunks
from graftcc.backend.lowering.writer import Source
from graftcc.backend.x86_64.arithmetic import precision
from graftcc.backend.x86_64.deferral import IN_PLACE, changes_in_place
from graftcc.backend.x86_64.hardening import descend
from graftcc.backend.x86_64.operands import Writer, writes
from graftcc.backend.x86_64.places import (
    GO_BETWEEN,
    RAX,
    RCX,
    RDI,
    RSI,
    SUFFIX,
    Float,
    fits_32_bits,
)
from graftcc.ir import Mode, Node, ops
from graftcc.ir.modes import I64
from graftcc.isel import x86_64
from graftcc.isel.target import PLAIN, forms, origin

#: Longer copies use the string instructions, which take some tens of cycles to start.
_LONGEST_UNROLLED = 256
_LOADS = {1: "movzbl", 2: "movzwl", 4: "movl", 8: "movq"}


@writes(*forms(ops.Load), x86_64.X86Load, x86_64.X86LoadIndexed)
def _load(w: Writer, node: Node) -> None:
    mode = node.mode
    mnemonic = f"mov{precision(mode)}" if mode.is_float else _LOADS[mode.size]
    w.emit(f"{mnemonic} {w.address(node)(0)}, {w.result(node, 'q' if mode.size == 8 else 'l')}")


def store(w: Writer, source: Source, mode: Mode, address: str) -> None:
    size, operand = SUFFIX[mode.size], w.operand(source)
    if isinstance(operand, Float) and fits_32_bits(operand.bits):
        w.emit(f"mov{size} ${operand.bits}, {address}")
    elif mode.is_float:
        w.emit(f"mov{precision(mode)} {w.register(operand)}, {address}")
    else:
        w.emit(f"mov{size} {w.immediate(operand) or w.register(operand, size)}, {address}")


@writes(*forms(ops.Store), x86_64.X86Store, x86_64.X86StoreIndexed)
def _store(w: Writer, node: Node) -> None:
    stored = node.operands[-1]
    if stored not in w.deferred:
        store(w, stored, stored.mode, w.address(node)(0))
        return
    load, size = changes_in_place(node, w.deferred), SUFFIX[stored.mode.size]
    other = w.right(stored) if load is stored.operands[0] else stored.operands[0]
    operand = w.immediate(other) or w.register(other, size)
    w.emit(f"{IN_PLACE[origin(stored)]}{size} {operand}, {w.address(node)(0)}")


def copy(w: Writer, destination: Source, source: Source, size: int) -> None:
    if size > _LONGEST_UNROLLED:
        for operand, register in ((destination, RDI), (source, RSI), (w.constant(I64, size), RCX)):
            w.input(operand, register)
        w.emit("rep movsb", RDI, RSI, RCX)
    elif size:
        to, start = w.pointer(destination), w.pointer(source)
        width, offsets = chunks(size, 16)
        mnemonic = "movups" if width == 16 else f"mov{SUFFIX[width]}"
        via = GO_BETWEEN.text if width == 16 else w.scratch(SUFFIX[width])
        lines = [f"{mnemonic} {start(at)}, {via}\n{mnemonic} {via}, {to(at)}" for at in offsets]
        w.emit("\n".join(lines))


@writes(PLAIN[ops.Copy])
def _copy(w: Writer, node: Node) -> None:
    copy(w, node.operands[1], node.operands[2], node.attribute("size"))


@writes(PLAIN[ops.Clear])
def _clear(w: Writer, node: Node) -> None:
    destination, size = node.operands[1], node.attribute("size")
    if size > _LONGEST_UNROLLED:
        w.input(destination, RDI)
        w.input(w.constant(I64, size), RCX)
        w.emit("xorl %eax, %eax\nrep stosb", RDI, RCX, RAX)
    elif size:
        to, zeros = w.pointer(destination), GO_BETWEEN.text
        width, offsets = chunks(size, 16)
        lines = [f"xorps {zeros}, {zeros}"] if width == 16 else []
        start = f"movups {zeros}" if width == 16 else f"mov{SUFFIX[width]} $0"
        w.emit("\n".join([*lines, *(f"{start}, {to(at)}" for at in offsets)]))


@writes(PLAIN[ops.Alloca])
def _alloca(w: Writer, node: Node) -> None:
    """The room for outgoing arguments stays at the bottom of the stack, below the new object."""
    alignment, outgoing = max(node.attribute("alignment"), w.frame.alignment), w.frame.outgoing
    size, to = w.register(node.operands[1], late=True), w.result(node)
    lines = [f"leaq {outgoing}(%rsp), {to}", f"subq {size}, {to}", f"andq ${-alignment}, {to}"]
    if w.options.stack_clash_protection:
        bottom = w.scratch()
        lines += [f"leaq {-outgoing}({to}), {bottom}", *descend(bottom)]
    else:
        lines.append(f"leaq {-outgoing}({to}), %rsp")
    w.emit("\n".join(lines))


@writes(PLAIN[ops.StackSave])
def _stack_save(w: Writer, node: Node) -> None:
    w.emit(f"movq %rsp, {w.result(node)}")


@writes(PLAIN[ops.StackRestore])
def _stack_restore(w: Writer, node: Node) -> None:
    w.emit(f"movq {w.variable(node.operands[1])}, %rsp")
