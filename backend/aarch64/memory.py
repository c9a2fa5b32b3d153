"""The instructions that read and write memory, and those that move the stack pointer."""

from __future__ import annotations

from collections.abc import Callable

from graftcc.backend.aarch64.hardening import descend
from graftcc.backend.aarch64.operands import SUFFIX, Pointer, Writer, writes
from graftcc.backend.aarch64.pairs import moved, offset_of
from graftcc.backend.aarch64.places import letter, number_into
from graftcc.backend.lowering.schedule import only_follows
from graftcc.backend.lowering.values import chunks
from graftcc.ir import Node, ops
from graftcc.isel.aarch64 import INDEXED, ArmLoad, ArmStore
from graftcc.isel.target import PLAIN, forms

_LONGEST_UNROLLED = 256
#: For each width of a copy: how the name of its load and its store ends, and what holds the bytes.
_THROUGH = {1: "r b30", 2: "r h30", 4: "r s30", 8: "r d30", 16: "r q30", 32: "p q30, q31"}
_ZEROS = {**_THROUGH, 1: "rb wzr", 2: "rh wzr", 4: "r wzr", 8: "r xzr", 16: "p xzr, xzr"}
_ZEROS[32] = "p q30, q30"


def _sign_wanted(load: Node) -> str:
    """The letter of the register that a load had best fill with its sign, if any."""
    users = [user for user in load.users if not only_follows(user, load)]
    kinds = [user.op.selected_from or user.op for user in users]
    if ops.Zext in kinds or ops.Phi in kinds or ops.Sext not in kinds:
        return ""
    return letter(users[kinds.index(ops.Sext)].mode)


def _pair(w: Writer, one: Node, other: Node) -> tuple[list[Node], str]:
    low, high = sorted((one, other), key=offset_of)
    return [low, high], f"[{w.pointer(low.operands[1], offset_of(low))(0)}]"


@writes(*forms(ops.Load), ArmLoad, *(op for op in INDEXED if op.stored is None))
def _load(w: Writer, node: Node) -> None:
    size = node.mode.size
    if node in w.values:
        return
    if partner := w.partners.get(node):
        both, address = _pair(w, node, partner)
        w.emit(f"ldp {w.define(both[0])}, {w.define(both[1])}, {address}")
    elif size < 8 and (wide := _sign_wanted(node)):
        w.signed[node], address = wide, w.address(node, size)
        w.emit(f"ldrs{SUFFIX[size]} {w.result(node, wide)}, {address}")
    else:
        address = w.address(node, size)
        w.emit(f"ldr{SUFFIX[size] if size < 4 else ''} {w.define(node)}, {address}")


def stored(w: Writer, values: list[Node]) -> str:
    """The registers from which to store values of one mode. A float's bits are as good as it is."""
    mode = values[0].mode
    if mode.is_float and any(w.known(each) != 0 for each in values):
        return ", ".join([w.read(each) for each in values])
    return ", ".join([w.or_zero(each, "wx"[mode.size == 8]) for each in values])


@writes(*forms(ops.Store), ArmStore, *(op for op in INDEXED if op.stored is not None))
def _store(w: Writer, node: Node) -> None:
    size = moved(node).size
    if (partner := w.partners.pop(node, None)) is None:
        address, source = w.address(node, size), stored(w, node.operands[-1:])
        w.emit(f"str{SUFFIX[size] if size < 4 else ''} {source}, {address}")
    elif partner not in w.partners:
        both, address = _pair(w, node, partner)
        w.emit(f"stp {stored(w, [each.operands[-1] for each in both])}, {address}")


def _transfer(
    w: Writer, size: int, pointers: list[Pointer], step: Callable[..., str], start: str = ""
) -> None:
    """Cover `size` bytes with `step(width, *addresses)`, the last time perhaps overlapping."""
    width, offsets = chunks(size, 32 if size % 16 == 0 or size > 64 else 16)
    lines = [start] if start and width == 32 else []
    if size > _LONGEST_UNROLLED:
        cursors = [w.scratch() for _ in pointers]
        lines += [f"add {to}, {at(0)}" for to, at in zip(cursors, pointers, strict=True)]
        lines += [number_into("x17", size // width), "1:"]
        lines += [step(width, *(f"[{each}], {width}" for each in cursors))]
        lines += ["subs x17, x17, 1", "b.ne 1b"]
        if size % width:
            lines.append(step(width, *(f"[{each}, {size % width - width}]" for each in cursors)))
    else:
        lines += [step(width, *(f"[{each(at)}]" for each in pointers)) for at in offsets]
    w.emit("\n".join(lines))


def copy(w: Writer, destination: Pointer, source: Pointer, size: int) -> None:
    def step(width: int, to: str, start: str) -> str:
        return f"ld{_THROUGH[width]}, {start}\nst{_THROUGH[width]}, {to}"

    _transfer(w, size, [destination, source], step)


@writes(PLAIN[ops.Copy])
def _copy(w: Writer, node: Node) -> None:
    if size := node.attribute("size"):
        copy(w, w.pointer(node.operands[1]), w.pointer(node.operands[2]), size)


@writes(PLAIN[ops.Clear])
def _clear(w: Writer, node: Node) -> None:
    if size := node.attribute("size"):
        pointers = [w.pointer(node.operands[1])]
        _transfer(w, size, pointers, lambda width, to: f"st{_ZEROS[width]}, {to}", "movi v30.2d, 0")


@writes(PLAIN[ops.Alloca])
def _alloca(w: Writer, node: Node) -> None:
    """The room for outgoing arguments stays at the bottom of the stack, below the new object."""
    alignment, outgoing = max(node.attribute("alignment"), w.frame.alignment), w.frame.outgoing
    size, to = w.register(node.operands[1]), w.result(node)
    lines = [f"add x17, sp, {outgoing}", f"sub {to}, x17, {size}", f"and {to}, {to}, {-alignment}"]
    if w.options.stack_clash_protection:
        lines += [f"add x17, {to}, {-outgoing}", *descend()]
    else:
        lines.append(f"add sp, {to}, {-outgoing}")
    w.emit("\n".join(lines))


@writes(PLAIN[ops.StackSave])
def _stack_save(w: Writer, node: Node) -> None:
    w.emit(f"mov {w.result(node)}, sp")


@writes(PLAIN[ops.StackRestore])
def _stack_restore(w: Writer, node: Node) -> None:
    w.emit(f"mov sp, {w.register(node.operands[1])}")
