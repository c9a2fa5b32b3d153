"""One function, from its selected graph to its assembly text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from graftcc.backend.allocation import liveness
from graftcc.backend.allocation.assign import assign
from graftcc.backend.allocation.resolve import Resolver
from graftcc.backend.allocation.webs import build_webs
from graftcc.backend.layout import lay_out
from graftcc.backend.machine import Block, Move
from graftcc.backend.options import Options
from graftcc.backend.runs import Run, copy_tails, make_runs
from graftcc.backend.wrapping import fast_paths, place_prologues
from graftcc.backend.x86_64 import syntax
from graftcc.backend.x86_64.calls import AFTER_EPILOGUE
from graftcc.backend.x86_64.conditions import (
    DEFAULT_LABEL,
    OPPOSITE,
    ORDERED_EQUAL,
    TABLE_LABEL,
    UNORDERED_OR_UNEQUAL,
)
from graftcc.backend.x86_64.lower import lower
from graftcc.backend.x86_64.places import SPARE, move
from graftcc.backend.x86_64.writer import Writer
from graftcc.ir import Graph, Location, Node, Symbol

#: A loop's first block is aligned if that helps this often for each call.
_WORTH_ALIGNING = 0.5


class FunctionText(NamedTuple):
    #: Its `.loc` lines number the source files as `files` lists them.
    text: str
    references: list[Symbol]
    instructions: int
    files: list[str]


#: A line of assembly, not indented, and the node that it is there for.
Line = tuple[str, Node | None]


class _Printer:
    def __init__(self, w: Writer, runs: list[Run], align: bool) -> None:
        self.w, self.runs, self.align = w, runs, align
        self.prefix = syntax.label_prefix(w.graph.symbol)
        self.labelled: set[Run] = set()
        self.tables: list[str] = []
        self.table_labels: dict[tuple[object, ...], str] = {}

    def label(self, run: Run) -> str:
        self.labelled.add(run)
        return f"{self.prefix}{run.rank}"

    def _steps(self, run: Run) -> Iterator[Line]:
        keep_flags, moves = False, []
        node = None
        for step in run.steps:
            if isinstance(step, Move):
                moves.append(move(step.destination, step.source, keep_flags))
                continue
            if not step.template:
                continue
            node, keep_flags = step.instruction.node, step.instruction.keeps_flags
            text = step.template.format(step.outputs, step.inputs)
            if text.startswith(AFTER_EPILOGUE):
                text = text.removeprefix(AFTER_EPILOGUE)
                text = "\n".join(self.w.frame.epilogue(text)) if run.has_frame else text
            elif run.block is not None and step.instruction is run.block.instructions[-1]:
                text = self._with_table(run, run.block, text) if run.has_table else text
            for line in "\n".join([*moves, text]).split("\n"):
                yield line, node
            moves.clear()
        if run.block is not None:
            node = run.block.instructions[-1].node
        for text in (*moves, *self._jumps(run)):
            for line in text.split("\n"):
                yield line, node

    def _with_table(self, run: Run, block: Block, text: str) -> str:
        """Copies of one block share their table, unless a prologue sets them apart."""
        key = (block, *run.targets)
        if (table := self.table_labels.get(key)) is None:
            table = self.table_labels[key] = f"{self.prefix}t{run.rank}"
            entries = [f".long {self.label(run.targets[edge])}-{table}" for edge in block.table]
            self.tables += [".section .rodata", ".p2align 2", f"{table}:", *entries]
        return text.replace(TABLE_LABEL, table).replace(DEFAULT_LABEL, self.label(run.targets[0]))

    def _jumps(self, run: Run) -> Iterator[str]:
        if not run.targets or run.has_table:
            return
        last = run.targets[-1]
        if run.block is not None and run.targets[0] is not last:
            taken, code = run.targets[0], run.block.condition
            neither_follows = run.rank + 1 not in (taken.rank, last.rank)
            if taken.rank == run.rank + 1 or (neither_follows and run.shares[0] < run.shares[1]):
                taken, last, code = last, taken, OPPOSITE[code]
            if code in (ORDERED_EQUAL, UNORDERED_OR_UNEQUAL):
                yield f"jp {self.label(last if code == ORDERED_EQUAL else taken)}"
                code = "e" if code == ORDERED_EQUAL else "ne"
            yield f"j{code} {self.label(taken)}"
        if last.rank != run.rank + 1:
            yield f"jmp {self.label(last)}"

    def _loop_tops(self) -> set[Run]:
        """The runs that are jumped back to far more often than their padding would be run."""
        gain: dict[Run, float] = {}
        for run in self.runs:
            for target, share in zip(run.targets, run.shares, strict=True):
                if target.rank <= run.rank + 1:
                    saved = share if target.rank <= run.rank else -2 * share
                    gain[target] = gain.get(target, 0.0) + saved
        return {run for run, saved in gain.items() if saved >= _WORTH_ALIGNING}

    def _code(self) -> Iterator[Line]:
        bodies = [list(self._steps(run)) for run in self.runs]
        loop_tops = self._loop_tops() if self.align else set()
        frame, had_frame = self.w.frame, False
        for run, body in zip(self.runs, bodies, strict=True):
            head = [".p2align 4"] if run in loop_tops else []
            if run in self.labelled:
                head.append(f"{self.label(run)}:")
            if had_frame != (run.has_frame and not run.makes_frame):
                head += frame.description(present=not had_frame)
            if run.makes_frame:
                head += frame.prologue()
            had_frame = run.has_frame
            yield from ((line, None) for line in head)
            yield from body

    def lines(self) -> list[Line]:
        symbol = self.w.graph.symbol
        name = syntax.name(symbol)
        alignment = max(symbol.alignment, 16 if self.align else 1)
        section = symbol.section and f'.section {syntax.string(symbol.section)},"ax",@progbits'
        head = [section or ".text", f".balign {alignment}", *syntax.binding(symbol)]
        head += [f".type {name}, @function", f"{name}:", ".cfi_startproc"]
        code = list(self._code())
        tail = [".cfi_endproc", f".size {name}, .-{name}", *self.tables]
        for (size, bits), label in self.w.pool.items():
            tail += [f'.section .rodata.cst{size},"aM",@progbits,{size}', f".balign {size}"]
            tail += [f"{label}:", f".quad {bits % 2**64:#x}{', 0' if size == 16 else ''}"]
        return [*((line, None) for line in head), *code, *((line, None) for line in tail)]


def _compile(graph: Graph, options: Options) -> _Printer:
    blocks, w = lower(graph, options.pic, tail_calls=options.optimize)
    live = liveness.analyse(blocks)
    webs = build_webs(blocks, live.bounds)
    wraps = options.optimize and not w.frame.has_pointer
    early = fast_paths(blocks) if wraps else []
    registers = w.frame.registers()
    used = assign(blocks, dict.fromkeys(webs.values()), registers, early)
    usable = [each for each in registers if each in used or not each.callee_saved]
    code = Resolver(blocks, webs, live.live_in, w.frame.spill_slot, usable, SPARE).code()
    if options.check_allocation:
        from graftcc.backend.allocation.check import check_allocation

        check_allocation(blocks, code)
    w.frame.finish(used)
    runs = copy_tails(make_runs(blocks, code)) if options.optimize else make_runs(blocks, code)
    runs = place_prologues(runs, may_wait=wraps and not w.frame.is_empty)
    return _Printer(w, lay_out(runs), options.optimize)


def listing(graph: Graph, options: Options) -> list[Line]:
    """The function's assembly, line by line."""
    return _compile(graph, options).lines()


def emit_function(graph: Graph, options: Options) -> FunctionText:
    printer = _compile(graph, options)
    text, instructions = [], 0
    files: dict[str, int] = {}
    shown: Location | None = None
    for line, node in printer.lines():
        if line.endswith(":"):
            text.append(line)
            continue
        if not line.startswith("."):
            instructions += 1
            location = (node and node.location) or shown or graph.location
            if options.debug and location is not None and location != shown:
                shown = location
                text.append(f"\t.loc {files.setdefault(location.file, len(files))} {location.line}")
        text.append(f"\t{line}")
    return FunctionText("\n".join(text) + "\n", list(printer.w.references), instructions, [*files])
