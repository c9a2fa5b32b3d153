"""The forms in which a translated module can be written out, by the names that --emit takes."""

from __future__ import annotations

from collections.abc import Callable

from graftcc.driver import pipeline
from graftcc.driver.settings import Settings
from graftcc.errors import DiagnosedError
from graftcc.ir import Module
from graftcc.log import Log


def _optimized(module: Module, settings: Settings, log: Log, *, selected: bool = False) -> Module:
    context = pipeline.new_context(settings)
    with log.timing_passes(context.seconds):
        with log.timing("optimize"):
            pipeline.optimize(module, settings, context)
        if selected:
            with log.timing("select"):
                pipeline.select(module, settings, context)
    return module


def _ir(module: Module, settings: Settings, log: Log) -> str:
    from graftcc.ir.formats.text import format_module

    return format_module(_optimized(module, settings, log))


def _target(module: Module, settings: Settings, log: Log) -> str:
    from graftcc.ir.formats.text import format_module

    return format_module(_optimized(module, settings, log, selected=True))


def _dot(module: Module, settings: Settings, log: Log) -> str:
    from graftcc.ir.formats.dot import format_dot

    return format_dot(_optimized(module, settings, log).functions.values())


def _gxl(module: Module, settings: Settings, log: Log) -> str:
    from graftcc.ir.formats.gxl import GxlError, format_gxl

    if not module.functions:
        raise DiagnosedError(f"{module.filename}: error: there is no function to write as GXL")
    try:
        return format_gxl(_optimized(module, settings, log).functions.values())
    except GxlError as error:
        raise DiagnosedError(str(error)) from None


def _llvm(module: Module, settings: Settings, log: Log) -> str:
    from graftcc.engines.llvm import to_llvm

    return str(to_llvm(_optimized(module, settings, log)))


def _assembly(module: Module, settings: Settings, log: Log) -> str:
    return pipeline.generate(module, settings, pipeline.new_context(settings), log).text


#: Each takes a module fresh from the front end, and uses it up.
FORMATS: dict[str, Callable[[Module, Settings, Log], str]] = {
    "ir": _ir,
    "target": _target,
    "dot": _dot,
    "gxl": _gxl,
    "llvm": _llvm,
    "asm": _assembly,
}
