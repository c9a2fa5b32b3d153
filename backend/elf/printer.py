"""The text of one function, from its runs in their final order."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from graftcc.backend.elf import sections, syntax
from graftcc.backend.elf.linkage import binding
from graftcc.backend.elf.unwinding import CallSites
from graftcc.backend.layout.chains import loop_tops
from graftcc.backend.layout.runs import Run
from graftcc.backend.lowering.writer import Writer
from graftcc.backend.machine import DEFAULT_LABEL, TABLE_LABEL, Block, Code, Move, Place, Placed
from graftcc.backend.options import Options
from graftcc.ir import Node, Symbol

if TYPE_CHECKING:
    from graftcc.backend.dwarf.scopes import Description


class FunctionText(NamedTuple):
    symbol: Symbol
    #: Its `.loc` lines number the source files as `files` lists them.
    text: str
    references: list[Symbol]
    instructions: int
    files: list[str]
    has_landing_pad: bool
    #: What it adds to the debug information.
    description: Description | None = None


#: A line of assembly, not indented, and the node that it is there for.
Line = tuple[str, Node | None]
#: With the step that it is part of. A run stands for the jumps at its end.
_Line = tuple[str, Node | None, Move | Placed | Run | None]


def _rewritten(code: list[_Line], texts: list[str]) -> list[_Line]:
    pairs = zip(code, texts, strict=True)
    return [(line, node, step) for (_, node, step), text in pairs for line in text.split("\n")]


class Printer(ABC):
    def __init__(self, w: Writer, runs: list[Run]) -> None:
        self.w, self.runs, self.prefix = w, runs, w.prefix
        self.call_sites = CallSites(w.prefix) if w.landing_pad else None
        self.labelled: set[Run] = set()
        #: The runs that a jump table leads to.
        self.tabled: set[Run] = set()
        self.tables: list[str] = []
        self.table_labels: dict[tuple[object, ...], str] = {}

    def label(self, run: Run) -> str:
        self.labelled.add(run)
        return f"{self.prefix}{run.rank}"

    def _steps(self, run: Run) -> Iterator[_Line]:
        keep_flags, moves = False, list[tuple[str, Move | Placed | Run]]()
        node = None
        for step in run.steps:
            if isinstance(step, Move):
                moves.append((self.move(step.destination, step.source, keep_flags), step))
                continue
            if not step.template:
                continue
            node, keep_flags = step.instruction.node, step.instruction.keeps_flags
            text = step.template.format(step.outputs, step.inputs, self.w.frame)
            if self.call_sites and step.instruction.is_call:
                text = self.call_sites.cover(text)
            elif step.instruction.leaves:
                text = "\n".join(self.w.frame.epilogue(text)) if run.has_frame else text
            elif run.block is not None and step.instruction is run.block.instructions[-1]:
                text = self._with_table(run, run.block, text) if run.has_table else text
            for lines, origin in (*moves, (text, step)):
                for line in lines.split("\n"):
                    yield line, node, origin
            moves.clear()
        if run.block is not None:
            node = run.block.instructions[-1].node
        for lines, origin in (*moves, *((jump, run) for jump in self._jumps(run))):
            for line in lines.split("\n"):
                yield line, node, origin

    def _with_table(self, run: Run, block: Block, text: str) -> str:
        """Copies of one block share their table, unless a prologue sets them apart."""
        key = (block, *run.targets)
        if (table := self.table_labels.get(key)) is None:
            table = self.table_labels[key] = block.table_label or f"{self.prefix}t{run.rank}"
            entries = [f".long {self.label(run.targets[edge])}-{table}" for edge in block.table]
            self.tabled.update(run.targets[edge] for edge in block.table)
            self.tables += [".p2align 2", f"{table}:", *entries]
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
            decision = run.steps[-1]
            assert isinstance(decision, Placed)
            condition = run.block.condition.format((), decision.inputs)
            yield from self.branch(condition, taken is not run.targets[0], taken, last)
        if last.rank != run.rank + 1:
            yield self.jump(last)

    def _code(self) -> Iterator[_Line]:
        bodies = [list(self._steps(run)) for run in self.runs]
        aligned = loop_tops(self.runs) if self.w.options.optimize else set()
        frame, had_frame = self.w.frame, False
        for run, body in zip(self.runs, bodies, strict=True):
            head = [f".p2align {self.code_alignment.bit_length() - 1}"] if run in aligned else []
            if run in self.labelled:
                head.append(f"{self.label(run)}:")
            if had_frame != (run.has_frame and not run.makes_frame):
                head += frame.description(present=not had_frame)
            if run in self.tabled:
                head += self.table_mark(self.w.options)
            if run.makes_frame:
                head += frame.prologue()
            had_frame = run.has_frame
            yield from ((line, None, None) for line in head)
            yield from body
        asides = self.w.asides
        if self.call_sites:
            asides = [*asides, f"{self.call_sites.pad}:", self.w.landing_pad]
        for aside in asides:  # These functions have their frame throughout.
            yield from ((line, None, None) for line in aside.format((), (), frame).split("\n"))

    def _within_reach(self, lines: list[str]) -> list[str]:
        """Distances are measured as if each branch were lengthened, so one round is enough."""
        reach, longest = self.shortest_reach, self.longest_line
        if reach is None or len(lines) * max(3 * longest, self.code_alignment) < reach:
            return lines
        labels = {
            line[:-1]: index
            for index, line in enumerate(lines)
            if line.startswith(self.prefix) and line.endswith(":")
        }
        targets = [labels.get(line.rpartition(" ")[2]) for line in lines]
        starts = [0]
        for line, target in zip(lines, targets, strict=True):
            size = self.code_alignment * line.startswith(".p2align")
            if syntax.is_instruction(line):
                size = longest if target is None else 3 * longest
            starts.append(starts[-1] + size)
        for index, target in enumerate(targets):
            distance = 0 if target is None else abs(starts[target] - starts[index]) + 3 * longest
            if distance >= reach:
                lines[index] = self.lengthened(lines[index], distance)
        return lines

    def _tables(self, begin: str) -> Iterator[str]:
        symbol, options = self.w.graph.symbol, self.w.options
        if self.tables:
            yield from (sections.for_tables(symbol, options), *self.tables)
        if self.call_sites:
            yield sections.for_call_sites(symbol, options)
            yield from self.call_sites.table(begin, self.is_relaxed)
        for (size, bits), label in self.w.pool.items():
            yield from (sections.for_constant(size), f".balign {size}", f"{label}:")
            yield f".quad {bits % 2**64:#x}{', 0' if size == 16 else ''}"

    def lines(self) -> list[Line]:
        return [(line, node) for line, node, _ in self._lines()]

    def _lines(self) -> list[_Line]:
        symbol, options = self.w.graph.symbol, self.w.options
        name, (begin, end) = syntax.name(symbol), syntax.bounds(symbol)
        usual = max(options.function_alignment, self.code_alignment if options.optimize else 1)
        head = [sections.for_code(symbol, options), f".balign {max(symbol.alignment, usual)}"]
        head += [*binding(symbol), f".type {name}, @function", f"{name}:"]
        head += [f"{begin}:"] if options.debug or self.call_sites else []
        head += [".cfi_startproc", *(self.call_sites.head() if self.call_sites else ())]
        head += self.landing_mark(options)
        code = list(self._code())
        if self.shortest_reach is not None:
            code = _rewritten(code, [self.encodable(line) for line, _, _ in code])
            code = _rewritten(code, self._within_reach([line for line, _, _ in code]))
        tail = [".cfi_endproc", *[f"{end}:"] * options.debug, f".size {name}, .-{name}"]
        tail += self._tables(begin)
        return [
            *((line, None, None) for line in head),
            *code,
            *((line, None, None) for line in tail),
        ]

    def text(self, blocks: list[Block], code: Code) -> FunctionText:
        """`blocks` and `code` are what the runs were made of."""
        w, lines = self.w, self._lines()
        texts = [line for line, _, _ in lines]
        instructions = sum(map(syntax.is_instruction, texts))
        files, description = [], None
        if w.options.debug:
            from graftcc.backend.dwarf.code import annotator

            debug = annotator(w, blocks, code)
            texts = list(debug.annotated(lines))
            files, description = [*debug.files], debug.description
        text, references = syntax.indented(texts), [*w.references]
        return FunctionText(
            w.graph.symbol, text, references, instructions, files, bool(w.landing_pad), description
        )

    # What a machine adds.

    #: For the start of a function and of a busy loop.
    code_alignment: ClassVar[int]
    #: How many bytes every branch can span. None where the assembler finds an encoding for any
    #: distance and any offset; then the two methods below are not called.
    shortest_reach: ClassVar[int | None] = None
    #: The most bytes that an encodable line assembles to.
    longest_line: ClassVar[int] = 4
    #: Whether the linker shortens code, so that the assembler knows no distance within it.
    is_relaxed: ClassVar[bool] = False
    #: The directive that gives in eight bytes where the variable `{}` is among those of its thread.
    #: None if the assembler has none; a debugger then finds only those that other files can see.
    thread_offset: ClassVar[str | None] = None

    def encodable(self, line: str) -> str:
        """The lines for one whose offset into the frame, known only now, may not fit."""
        return line

    def lengthened(self, line: str, distance: int) -> str:
        """At most three lines for one that ends in a label, which is at most so many bytes away."""
        return line

    @abstractmethod
    def move(self, to: Place, source: Place, keep_flags: bool) -> str:
        """The lines that copy a word from any place to any other."""

    @abstractmethod
    def jump(self, target: Run) -> str: ...

    @abstractmethod
    def branch(self, condition: str, inverted: bool, taken: Run, other: Run) -> Iterator[str]:
        """Go to `taken` on a block's condition or its opposite. If not, `other` comes next."""

    @staticmethod
    @abstractmethod
    def landing_mark(options: Options) -> list[str]:
        """What a function begins with, for the sake of indirect calls."""

    @staticmethod
    def table_mark(options: Options) -> list[str]:
        """What code begins with that a jump table leads to."""
        return []

    @staticmethod
    @abstractmethod
    def notes(options: Options) -> list[str]:
        """What a file says of the protections that its code is fit for."""
