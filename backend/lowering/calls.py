"""Entering a function, calling others and returning, as the target's convention places values."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from graftcc.backend.lowering.schedule import only_follows
from graftcc.backend.lowering.writer import Writer
from graftcc.backend.machine import Memory
from graftcc.ir import ByValue, Mode, Node, Signature, Symbol, UncompilableError, ops
from graftcc.ir.target import Passing

_SMASHED = "__stack_chk_fail"

W = TypeVar("W", bound=Writer)


def _results(call: Node) -> list[Node]:
    return [call, *(user for user in call.users if user.op is ops.Result)]


def _position(result: Node) -> int:
    return int(result.attribute("position")) if result.op is ops.Result else 0


class Calls(ABC, Generic[W]):
    def __init__(self, w: W) -> None:
        self.w, self.target, self.named = w, w.frame.target, w.frame.file.named

    def enter(self, arguments: list[Node]) -> None:
        """Define the Argument nodes. This must be the function's first instruction."""
        w, signature = self.w, self.w.graph.signature
        incoming = self.target.arguments(signature)
        first: dict[int, Node] = {}
        for node in arguments:
            first.setdefault(node.attribute("position"), node)
        for position, node in first.items():
            if register := incoming.registers[position]:
                w.result(node, role=self.named[register])
        lines = [self.save_arguments(incoming)] if signature.variadic else []
        w.emit("\n".join(filter(None, [*lines, *self.split_halves(incoming)])))
        for position, node in first.items():
            if not incoming.registers[position]:
                place = w.frame.incoming(incoming.places[position][1])
                self.load_argument(node, signature.parameters[position], place)
        for node in arguments:
            w.values[node] = w.values[first[node.attribute("position")]]
        frame = w.frame
        if frame.canary is not None:
            self.set_canary(frame.canary)
            w.asides.append(f"{w.prefix}smashed:\n{self.call_runtime(_SMASHED)}")
            frame.calls = True
        if w.graph.unwinding is not None:
            handler, slot = w.graph.unwinding
            w.landing_pad = self.clean_up(handler, frame.offsets[slot])
            frame.calls = True

    def _before_leaving(self, node: Node) -> None:
        self.w.instruction.node = node
        if self.w.frame.canary is not None:
            self.check_canary(self.w.frame.canary, f"{self.w.prefix}smashed")

    def _pass_arguments(self, call: Node, is_tail: bool) -> str:
        """Store the stack arguments, add the others to the instruction, and give its text."""
        signature, arguments = call.attribute("signature"), call.operands[2:]
        outgoing = self.target.arguments(signature)
        for position, register in enumerate(outgoing.registers):
            if not register:
                offset = outgoing.places[position][1]
                self.store_argument(arguments[position], signature.parameters[position], offset)
        for argument, register in zip(arguments, outgoing.registers, strict=True):
            if register:
                self.w.input(argument, self.named[register])
        return "\n".join([*self.join_halves(outgoing), self.transfer(call, outgoing, is_tail)])

    def _returned(self, signature: Signature) -> Passing:
        passing = self.target.results(signature)
        if passing.stack_size:
            problem = f"{self.target.architecture} has no registers for so many results"
            raise UncompilableError(self.w.graph.location, problem)
        return passing

    def call(self, call: Node) -> None:
        w = self.w
        w.instruction.node = call
        text = self._pass_arguments(call, is_tail=False)
        returned = self._returned(call.attribute("signature"))
        results = _results(call)
        if all(user.op is ops.Result or only_follows(user, call) for user in call.users):
            results.remove(call)
        first: dict[int, Node] = {}
        for result in results:
            if (same := first.setdefault(_position(result), result)) is result:
                w.result(result, role=self.named[returned.registers[_position(result)] or ""])
            w.values[result] = w.values[same]
        w.call("\n".join([text, *self.split_halves(returned)]))

    def tail_call_in(self, nodes: list[Node], jump: Node) -> Node | None:
        """The call among a block's nodes that can be a jump, as only its results are returned."""
        graph, frame = self.w.graph, self.w.frame
        if jump.op is not ops.Return or frame.is_addressed or graph.returns_twice:
            return None
        call, *returned = jump.operands
        if call.op.selected_from is not ops.Call:
            return None
        if call.attribute("signature").upper_results != graph.signature.upper_results:
            return None
        results = _results(call)
        if returned != results[: len(returned)] or nodes[-len(results) :] != results:
            return None
        by_value = any(isinstance(each, ByValue) for each in graph.signature.parameters)
        on_stack = self.target.arguments(call.attribute("signature")).stack_size
        return None if by_value or on_stack else call

    def tail_call(self, call: Node) -> None:
        self._before_leaving(call)
        self.w.emit(self._pass_arguments(call, is_tail=True)).leaves = True

    def leave(self, node: Node) -> None:
        w = self.w
        self._before_leaving(node)
        returned = self._returned(w.graph.signature)
        for result, register in zip(node.operands[1:], returned.registers, strict=True):
            w.input(result, self.named[register or ""])
        w.emit("\n".join([*self.join_halves(returned), self.return_text])).leaves = True

    # What a machine adds.

    return_text: ClassVar[str]

    def join_halves(self, passing: Passing) -> list[str]:
        """The lines, just before a transfer, that put each of the `halves` in one register."""
        return []

    def split_halves(self, passing: Passing) -> list[str]:
        """The lines, just after a transfer, that take them apart again."""
        return []

    @abstractmethod
    def save_arguments(self, named: Passing) -> str:
        """The lines with which a variadic function puts its other argument registers in memory."""

    @abstractmethod
    def load_argument(self, node: Node, parameter: Mode | ByValue, place: Memory) -> None:
        """Define an Argument that comes on the stack."""

    @abstractmethod
    def store_argument(self, argument: Node, parameter: Mode | ByValue, offset: int) -> None:
        """Put an argument so far above the stack pointer."""

    @abstractmethod
    def transfer(self, call: Node, outgoing: Passing, is_tail: bool) -> str:
        """The template that calls, or jumps to, the callee. The arguments are in place."""

    @abstractmethod
    def call_runtime(self, name: str) -> str:
        """The text that calls a function of the system's libraries."""

    @abstractmethod
    def set_canary(self, offset: int) -> None:
        """Copy the system's secret to this place among the locals."""

    @abstractmethod
    def check_canary(self, offset: int, smashed: str) -> None:
        """Go to the label `smashed` unless it is still there."""

    @abstractmethod
    def clean_up(self, handler: Symbol, offset: int) -> str:
        """A landing pad: it calls the handler with a local's address, and resumes unwinding."""
