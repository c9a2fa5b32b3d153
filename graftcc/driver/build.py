"""Carrying out a `cc` command line: each input as far as was asked, and then the link."""

import os
import tempfile
from collections.abc import Callable, Sequence
from typing import NamedTuple

from graftcc import files
from graftcc.driver import pipeline, preprocessing
from graftcc.driver.emit import FORMATS
from graftcc.driver.inputs import Input
from graftcc.driver.request import Request
from graftcc.driver.settings import Settings
from graftcc.driver.toolchain import Toolchain, as_link_operands
from graftcc.errors import DiagnosedError, Error, UsageError, as_error
from graftcc.log import Log
from graftcc.terminal import Progress

#: Is set in a build that `stats` or `blame` runs, to the folder that holds their orders.
ORDERS_VARIABLE = "GRAFTCC_ORDERS"

#: Makes assembly in our place, given an input, its bytes, its text and the file that it goes into.
Substitute = Callable[[Input, bytes, str, str, Settings, Log], str]


def assemble_source(
    unit: Input, text: bytes, output: str, settings: Settings, log: Log, extra: Sequence[str] = ()
) -> None:
    """Make an object of a file that is written in assembly."""
    if unit.language == "assembler-with-cpp":
        text = files.encode(preprocessing.preprocess(unit, text, settings, log, extra))
    else:
        text = unit.line_marker + text
    Toolchain(settings, log).assemble(text, output, handwritten=True)


class _Product(NamedTuple):
    """What came of one input."""

    log: Log
    error: Error | None = None
    #: What to write, and where. The parent does that, so that a stream gets its parts in order.
    outputs: tuple[tuple[str, bytes], ...] = ()


class _Build:
    def __init__(self, request: Request, scratch: str, substitute: Substitute | None) -> None:
        self._request, self._scratch, self._substitute = request, scratch, substitute
        self.program = "a.out" if request.output is None else request.output
        self._settings = request.settings
        self.protected = [*(unit.path for unit in request.inputs), *request.settings.rule_files]

    def applies_to(self, unit: Input) -> bool:
        stage = self._request.stage
        if unit.language == "c-header" and stage in ("compile", "assemble", "link"):
            raise Error(f"{unit.path}: a header is not compiled by itself; #include it")
        if unit.is_compiled or unit.language == "object":
            return unit.is_compiled
        is_preprocessed = unit.language == "assembler-with-cpp" and stage == "preprocess"
        return is_preprocessed or stage in ("assemble", "link")

    def destination(self, unit: Input) -> str | None:
        """Where the user finds what is made of `unit`, if anywhere."""
        request = self._request
        if request.stage in ("check", "link"):
            return None
        if request.dependency_file and request.lists_only_dependencies:
            return request.dependency_file
        suffix = {"compile": ".s", "assemble": ".o"}.get(request.stage)
        default = "-" if suffix is None else unit.stem + suffix
        return default if request.output is None else request.output

    def object_path(self, index: int) -> str:
        """Named after its source, since the linker's messages show the name."""
        return os.path.join(self._scratch, f"{index}-{self._request.inputs[index].stem[:100]}.o")

    def _dependency_flags(self, unit: Input, draft: str) -> list[str]:
        request = self._request
        if request.lists_only_dependencies:
            return [*request.dependency_flags]
        if request.dependencies is None or unit.is_plain:
            return []
        flags = [request.dependencies, "-MF", draft, *request.dependency_flags]
        if request.output and request.stage != "preprocess" and {"-MT", "-MQ"}.isdisjoint(flags):
            flags += ["-MQ", request.output]
        return flags

    def _dependency_path(self, unit: Input) -> str:
        request = self._request
        stem = os.path.splitext(request.output)[0] if request.output else unit.stem
        return request.dependency_file or f"{stem}.d"

    def share_cores(self, units: int) -> None:
        self._settings = self._settings._replace(workers=max(1, self._settings.workers // units))

    def make(self, index: int) -> _Product:
        log = Log()
        unit = self._request.inputs[index]
        draft = os.path.join(self._scratch, f"{index}.d")
        try:
            content = self._content(index, self._dependency_flags(unit, draft), log)
        except Exception as exception:
            return _Product(log, as_error(exception))
        outputs = []
        if (destination := self.destination(unit)) is not None:
            outputs.append((destination, content))
        if os.path.exists(draft):
            outputs.append((self._dependency_path(unit), files.read_bytes(draft)))
        return _Product(log, None, tuple(outputs))

    def _content(self, index: int, extra: list[str], log: Log) -> bytes:
        request, settings = self._request, self._settings
        unit, object_path = request.inputs[index], self.object_path(index)
        saved = files.read_bytes(unit.path)
        if request.stage == "preprocess":
            read = preprocessing.read if unit.is_plain else preprocessing.preprocess
            return files.encode(read(unit, saved, settings, log, [*extra, *request.listing_flags]))
        if unit.is_compiled:
            text = pipeline.text_of(unit, saved, settings, log, extra)
            content = files.encode(self._compiled(unit, saved, text, log))
            if request.stage in ("check", "emit", "compile"):
                return content
            Toolchain(settings, log).assemble(content, object_path)
        else:
            assemble_source(unit, saved, object_path, settings, log, extra)
        return files.read_bytes(object_path)

    def _compiled(self, unit: Input, saved: bytes, text: str, log: Log) -> str:
        request, settings = self._request, self._settings
        if self._substitute is not None and request.stage not in ("check", "emit"):
            output = self.destination(unit) or self.program
            return self._substitute(unit, saved, text, output, settings, log)
        module = pipeline.graphs_of(unit, text, settings.for_format(request.format), log)
        return "" if request.stage == "check" else FORMATS[request.format](module, settings, log)

    def link(self, output: str, log: Log) -> None:
        request, flags = self._request, self._settings.linker_flags
        operands: list[str] = []
        taken = 0
        for index, (unit, place) in enumerate(zip(request.inputs, request.places, strict=True)):
            path = unit.path if unit.language == "object" else self.object_path(index)
            operands += flags[taken:place]
            operands += as_link_operands(path)
            taken = place
        operands += flags[taken:]
        toolchain = Toolchain(request.settings, log)
        files.check_output(output, self.protected)
        # The linker always sees the output's own name, from which it names symbol versions.
        # Its own flags can make it write the folder too, in a map or a rule for make.
        is_instructed = any(flag.startswith(("-Wl,", "-Xlinker", "-specs")) for flag in flags)
        is_question = not request.inputs and request.output is None  # as -Wl,--version is
        if is_instructed and not is_question and files.is_ordinary(output):
            with files.written_in_place(output):
                printed = toolchain.link(operands, output)
        else:
            with tempfile.TemporaryDirectory(prefix="graftcc-") as folder:
                draft = os.path.join(folder, os.path.basename(output))
                printed = toolchain.link(operands, draft)
                # There is none after -Wl,--version.
                if os.path.exists(draft):
                    content = files.read_bytes(draft)
                    files.write_output(output, content, executable="-r" not in flags)
        files.write_output("-", printed)


def _make_all(job: _Build, request: Request, indices: list[int]) -> list[_Product]:
    workers = min(request.settings.workers, len(indices))
    if workers < 2 or any(request.inputs[index].path == "-" for index in indices):
        return [job.make(index) for index in indices]

    from graftcc.workers import in_parallel

    products: dict[int, _Product] = {}
    job.share_cores(len(indices))
    largest_first = sorted(indices, key=lambda i: -os.path.getsize(request.inputs[i].path))
    with Progress("compiling") as progress:

        def done(index: int, product: _Product) -> None:
            products[index] = product
            progress.update(len(products), len(indices))

        in_parallel(job.make, largest_first, workers, done)
    return [products[index] for index in indices]


def _check_destinations(job: _Build, request: Request, destinations: list[str]) -> None:
    for path in destinations:
        files.check_output(path, job.protected)
        if request.stage != "preprocess" and path.endswith((".c", ".h")) and os.path.isfile(path):
            raise Error(f"the output {path} would overwrite a source file")
    if request.output is not None and len(destinations) > 1:
        raise UsageError("-o names one file, but each of these inputs gives an output of its own")


def build(request: Request, log: Log, substitute: Substitute | None = None) -> None:
    """Make what `request` asks for. One input's errors do not stop the others' compiles."""
    with tempfile.TemporaryDirectory(prefix="graftcc-") as scratch:
        job = _Build(request, os.path.abspath(scratch), substitute)
        indices = [index for index, unit in enumerate(request.inputs) if job.applies_to(unit)]
        if request.stage == "link":
            _check_destinations(job, request, [job.program])
        else:
            destinations = [job.destination(request.inputs[index]) for index in indices]
            _check_destinations(job, request, [path for path in destinations if path is not None])
            _mention_unused(request, indices, log)

        errors: list[Error] = []
        for product in _make_all(job, request, indices):
            log.absorb(product.log)
            job.protected += product.log.files_read
            errors += [product.error] if product.error else []
            for path, _ in product.outputs:
                files.check_output(path, job.protected)
            for path, content in product.outputs:
                files.write_output(path, content)
        if errors:
            combined = DiagnosedError("\n".join(error.report() for error in errors))
            combined.status = max(error.status for error in errors)
            raise combined
        if request.stage == "link":
            job.link(job.program, log)


def _mention_unused(request: Request, indices: list[int], log: Log) -> None:
    for index, unit in enumerate(request.inputs):
        if index not in indices:
            problem = f"{unit.path} is not named as C source is, and nothing is being linked"
            if not indices:
                raise Error(f"{problem}; if it is C, put -x c before it")
            log.say(f"graftcc: warning: {problem}")
