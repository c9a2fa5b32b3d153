"""The way of a function from its selected graph to assembly text."""

from __future__ import annotations

from typing import Any, Protocol

from graftcc.backend.allocation import liveness
from graftcc.backend.allocation.assign import assign
from graftcc.backend.allocation.resolve import Resolver
from graftcc.backend.allocation.spills import give_homes
from graftcc.backend.allocation.webs import build_webs
from graftcc.backend.elf.file import file_text
from graftcc.backend.elf.printer import FunctionText, Line, Printer
from graftcc.backend.frame.contents import Frame
from graftcc.backend.layout.chains import lay_out
from graftcc.backend.layout.runs import copy_tails, make_runs, ranked
from graftcc.backend.layout.wrapping import fast_paths, place_prologues
from graftcc.backend.lowering.blocks import lower
from graftcc.backend.lowering.calls import Calls
from graftcc.backend.lowering.writer import Writer
from graftcc.backend.machine import Block, Code
from graftcc.backend.options import Options
from graftcc.ir import Graph, Module, Target

__all__ = ["FunctionText", "Line", "emit_function", "emit_module", "listing"]


class Machine(Protocol):
    """What a machine's own package provides: each of these classes, completed."""

    Frame: type[Frame]
    Writer: type[Writer]
    Calls: type[Calls[Any]]
    Printer: type[Printer]


def _compile(graph: Graph, target: Target, options: Options) -> tuple[Printer, list[Block], Code]:
    machine: Machine = target.module_in(__package__)
    has_homes = graph.homes is not None
    if has_homes:  # gdb finds the end of a prologue by the frame pointer when it steps into a call.
        options = options._replace(frame_pointer="all")
    frame = machine.Frame(graph, target, options)
    writer = machine.Writer(frame)
    blocks = lower(writer, machine.Calls(writer))

    live = liveness.analyse(blocks)
    webs = build_webs(blocks, live.bounds)
    registers = frame.registers()
    early = fast_paths(blocks) if frame.may_wait else []
    distinct = dict.fromkeys(webs.values())
    used = assign(blocks, distinct, registers, early)
    give_homes(distinct, frame.spill_slot, share=not graph.returns_twice)
    usable = [each for each in registers if each in used or not each.callee_saved]
    code = Resolver(blocks, webs, live.live_in, usable, frame.file.spare).code()
    if options.check_allocation:
        from graftcc.backend.allocation.check import check_allocation

        check_allocation(blocks, code, graph.returns_twice)
    frame.finish(used)

    runs = make_runs(blocks, code)
    if options.optimize:
        runs = copy_tails(runs)
    runs = place_prologues(runs, frame.may_wait and not frame.is_empty)
    return machine.Printer(writer, ranked(runs) if has_homes else lay_out(runs)), blocks, code


def listing(graph: Graph, target: Target, options: Options) -> list[Line]:
    """The function's assembly, line by line."""
    return _compile(graph, target, options)[0].lines()


def emit_function(graph: Graph, target: Target, options: Options) -> FunctionText:
    printer, blocks, code = _compile(graph, target, options)
    return printer.text(blocks, code)


def emit_module(module: Module, functions: list[FunctionText], options: Options) -> str:
    machine: Machine = module.target.module_in(__package__)
    return file_text(module, functions, machine.Printer, options)
