"""The text of one function, from its runs in their final order."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from graftcc.backend.elf import syntax
from graftcc.backend.elf.linkage import binding
from graftcc.backend.layout.chains import loop_tops
from graftcc.backend.layout.runs import Run
from graftcc.backend.lowering.writer import Writer
from graftcc.backend.machine import DEFAULT_LABEL, TABLE_LABEL, Block, Move, Place
from graftcc.ir import Location, Node, Symbol


class FunctionText(NamedTuple):
    #: Its `.loc` lines number the source files as `files` lists them.
    text: str
    references: list[Symbol]
    instructions: int
    files: list[str]


#: A line of assembly, not indented, and the node that it is there for.
Line = tuple[str, Node | None]


class Printer(ABC):
    def __init__(self, w: Writer, runs: list[Run]) -> None:
        self.w, self.runs, self.prefix = w, runs, w.prefix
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
                moves.append(self.move(step.destination, step.source, keep_flags))
                continue
            if not step.template:
                continue
            node, keep_flags = step.instruction.node, step.instruction.keeps_flags
            text = step.template.format(step.outputs, step.inputs)
            if step.instruction.leaves:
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
            taken = run.targets[0]
            neither_follows = run.rank + 1 not in (taken.rank, last.rank)
            if taken.rank == run.rank + 1 or (neither_follows and run.shares[0] < run.shares[1]):
                taken, last = last, taken
            yield from self.branch(run.block, taken is not run.targets[0], taken, last)
        if last.rank != run.rank + 1:
            yield self.jump(last)

    def _code(self) -> Iterator[Line]:
        bodies = [list(self._steps(run)) for run in self.runs]
        aligned = loop_tops(self.runs) if self.w.options.optimize else set()
        frame, had_frame = self.w.frame, False
        for run, body in zip(self.runs, bodies, strict=True):
            head = [f".p2align {self.code_alignment.bit_length() - 1}"] if run in aligned else []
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
        alignment = max(symbol.alignment, self.code_alignment if self.w.options.optimize else 1)
        section = symbol.section and f'.section {syntax.string(symbol.section)},"ax",@progbits'
        head = [section or ".text", f".balign {alignment}", *binding(symbol)]
        head += [f".type {name}, @function", f"{name}:", ".cfi_startproc"]
        code = list(self._code())
        tail = [".cfi_endproc", f".size {name}, .-{name}", *self.tables]
        for (size, bits), label in self.w.pool.items():
            tail += [f'.section .rodata.cst{size},"aM",@progbits,{size}', f".balign {size}"]
            tail += [f"{label}:", f".quad {bits % 2**64:#x}{', 0' if size == 16 else ''}"]
        return [*((line, None) for line in head), *code, *((line, None) for line in tail)]

    def text(self) -> FunctionText:
        graph, options = self.w.graph, self.w.options
        text, instructions = [], 0
        files: dict[str, int] = {}
        shown: Location | None = None
        for line, node in self.lines():
            if line.endswith(":"):
                text.append(line)
                continue
            if not line.startswith("."):
                instructions += 1
                location = (node and node.location) or shown or graph.location
                if options.debug and location is not None and location != shown:
                    shown = location
                    text.append(
                        f"\t.loc {files.setdefault(location.file, len(files))} {location.line}"
                    )
            text.append(f"\t{line}")
        return FunctionText("\n".join(text) + "\n", list(self.w.references), instructions, [*files])

    # What a machine adds.

    #: For the start of a function and of a busy loop.
    code_alignment: ClassVar[int]

    @abstractmethod
    def move(self, to: Place, source: Place, keep_flags: bool) -> str:
        """The lines that copy a word from any place to any other."""

    @abstractmethod
    def jump(self, target: Run) -> str: ...

    @abstractmethod
    def branch(self, block: Block, inverted: bool, taken: Run, other: Run) -> Iterator[str]:
        """Go to `taken` on the block's condition or its opposite. If not, `other` comes next."""
