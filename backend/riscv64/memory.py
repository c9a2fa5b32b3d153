"""The instructions that read and write memory, and those that move the stack pointer."""

from __future__ import annotations

from collections.abc import Iterator

from graftcc.backend.lowering.writer import Source, verbatim
from graftcc.backend.riscv64.operands import Pointer, Writer, writes
from graftcc.backend.riscv64.places import Float, Static
from graftcc.backend.riscv64.prologue import align_down, descend
from graftcc.ir import Node, ops
from graftcc.ir.modes import I64
from graftcc.isel.riscv64 import RvLoad, RvStore
from graftcc.isel.target import PLAIN

LETTER = {1: "b", 2: "h", 4: "w", 8: "d"}
#: A longer copy is a loop, which takes so many bytes in each round.
_LONGEST_UNROLLED, _ROUND = 128, 64


def _address(w: Writer, access: Node, via: str) -> str:
    """A symbol is named in the instruction, unless a loop can keep its address in a register.

    For that the assembler needs the register `via`.
    """
    base, offset = w.operand(access.operands[1]), sum(access.attributes[1:])
    direct = w.displaced(base, offset)
    if isinstance(base, Static) and direct and not w.is_at_hand(base):
        return f"{verbatim(direct.text)}{via}"
    return w.pointer(base, offset)(0)


@writes(PLAIN[ops.Load], RvLoad)
def _load(w: Writer, node: Node) -> None:
    mode = node.mode
    suffix = "" if w.extensions.signed.get(node, mode.size >= 4) else "u"
    mnemonic = f"{'f' * mode.is_float}l{LETTER[mode.size]}{suffix}"
    w.emit(f"{mnemonic} {w.result(node)}, {_address(w, node, ', t6' * mode.is_float)}")


@writes(PLAIN[ops.Store], RvStore)
def _store(w: Writer, node: Node) -> None:
    mode, stored = node.operands[-1].mode, w.operand(node.operands[-1])
    is_float = mode.is_float
    if isinstance(stored, Float):
        stored, is_float = stored.bits, False
    mnemonic = f"{'f' * is_float}s{LETTER[mode.size]}"
    w.emit(f"{mnemonic} {w.register(stored)}, {_address(w, node, ', t6')}")


def _transfers(size: int, to: Pointer, source: Pointer | None = None) -> Iterator[str]:
    """No piece overlaps another, so each is as aligned as the whole."""
    done = 0
    while done < size:
        width = min(8, 1 << (size - done).bit_length() - 1)
        if source:
            yield f"l{LETTER[width]} t6, {source(done)}"
        yield f"s{LETTER[width]} {'t6' if source else 'zero'}, {to(done)}"
        done += width


def _at(register: str) -> Pointer:
    return lambda offset: f"{offset}({register})"


def fill(w: Writer, size: int, *addresses: Source) -> None:
    """Write `size` bytes at the first address: those at the second, or zeros if there is none."""
    if size <= _LONGEST_UNROLLED:
        w.emit("\n".join(_transfers(size, *map(w.pointer, addresses))))
        return
    cursors = [w.scratch() for _ in addresses]
    lines = [f"mv {to}, {w.register(start)}" for to, start in zip(cursors, addresses, strict=True)]
    length, end = w.register(w.constant(I64, size - size % _ROUND)), w.scratch()
    lines += [f"add {end}, {cursors[0]}, {length}", "1:", *_transfers(_ROUND, *map(_at, cursors))]
    lines += [
        *(f"addi {each}, {each}, {_ROUND}" for each in cursors),
        f"bne {cursors[0]}, {end}, 1b",
    ]
    w.emit("\n".join([*lines, *_transfers(size % _ROUND, *map(_at, cursors))]))


@writes(PLAIN[ops.Copy], PLAIN[ops.Clear])
def _copy(w: Writer, node: Node) -> None:
    fill(w, node.attribute("size"), *node.operands[1:])


@writes(PLAIN[ops.Alloca])
def _alloca(w: Writer, node: Node) -> None:
    """The room for outgoing arguments stays at the bottom of the stack, below the new object."""
    alignment, outgoing = max(node.attribute("alignment"), w.frame.alignment), w.frame.outgoing
    lines = [f"sub t6, sp, {w.register(node.operands[1])}", *align_down(alignment)]
    if outgoing % alignment:
        lines = [lines[0], f"addi t6, t6, {outgoing}", *lines[1:], f"addi t6, t6, {-outgoing}"]
    lines += descend() if w.options.stack_clash_protection else ["mv sp, t6"]
    w.emit("\n".join([*lines, f"addi {w.result(node)}, sp, {outgoing}"]))


@writes(PLAIN[ops.StackSave])
def _stack_save(w: Writer, node: Node) -> None:
    w.emit(f"mv {w.result(node)}, sp")


@writes(PLAIN[ops.StackRestore])
def _stack_restore(w: Writer, node: Node) -> None:
    w.emit(f"mv sp, {w.register(node.operands[1])}")
