"""The pass table: what each optimization level runs, in order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from graftcc.ir import Graph, Module, Symbol
from graftcc.opt import folding, identities, structure
from graftcc.opt.branches import bypass_empty_blocks, convert_branches, merge_range_tests
from graftcc.opt.conditions import propagate_conditions, widen_counters
from graftcc.opt.dead import remove_dead_stores, remove_dead_values
from graftcc.opt.idioms import combine_loads, replace_fill_loops
from graftcc.opt.inlining import Inliner, bind_fixed_arguments, inline_recursion
from graftcc.opt.jumps import thread_jumps
from graftcc.opt.library import expand_library_calls, expand_square_roots
from graftcc.opt.loads import forward_loads
from graftcc.opt.loops import rotate_loops, unroll_loops
from graftcc.opt.motion import hoist_invariants, share_values, sink_values
from graftcc.opt.promotion import promote_slots
from graftcc.opt.pure_calls import reuse_library_calls
from graftcc.opt.rules import algebra, bits, comparisons, conversions, division
from graftcc.opt.ssa import define_undefined
from graftcc.opt.tail_calls import expose_tail_calls, remove_tail_recursion
from graftcc.opt.unit import Unit, needed_functions
from graftcc.rewrite import Context, Rule
from graftcc.rewrite.strategies import (
    InSequence,
    OnAllMatches,
    Pass,
    Stage,
    Strategy,
    UntilStable,
    Wavefront,
)

#: Of the rules that match a node, the first fires.
_PAPER_RULES = (*folding.RULES, *identities.RULES)
_VALUE_RULES = (
    *algebra.RULES,
    *bits.RULES,
    *conversions.RULES,
    *comparisons.RULES,
    *division.RULES,
)


def _early(row: _Rows, inliner: Inliner) -> Strategy:
    """What makes a function smaller. Its result is also the body that callers inline."""
    return row.all(
        define_undefined,
        bind_fixed_arguments,
        inliner.inline_calls,
        expand_library_calls,
        promote_slots,
        share_values,
        forward_loads,
        bypass_empty_blocks,
        thread_jumps,
        propagate_conditions,
        remove_tail_recursion,
        remove_dead_values,
    )


def _late(row: _Rows) -> Strategy:
    """What makes a function faster, once it is known that it is emitted."""
    return row.all(
        inline_recursion,
        unroll_loops,
        unroll_loops,
        promote_slots,
        share_values,
        merge_range_tests,
        rotate_loops,
        hoist_invariants,
        replace_fill_loops,
        widen_counters,
        share_values,
        reuse_library_calls,
        combine_loads,
        forward_loads,
        hoist_invariants,
        expand_square_roots,
        propagate_conditions,
        remove_dead_stores,
        remove_dead_values,
        convert_branches,
        convert_branches,
        _DIVISIONS,
        hoist_invariants,
        share_values,
        sink_values,
        expose_tail_calls,
    )


_DEAD_LOOPS, _DEAD_CYCLES = Pass(structure.remove_dead_loops), Pass(structure.remove_dead_cycles)
_DIVISIONS = Stage(
    "expand_divisions", OnAllMatches(division.REMAINDERS), OnAllMatches(division.QUOTIENTS)
)


def _wavefront(*value_rules: Rule) -> Wavefront:
    return Wavefront(
        [*structure.REMOVAL, *value_rules, *structure.CONTROL_FLOW, *structure.NUMBERING]
    )


@cache
def fold(user_rules: tuple[Rule, ...] = ()) -> Strategy:
    """The paper's constant folding, with value numbering and the plain identities."""
    rules = _wavefront(*user_rules, *_PAPER_RULES)
    return Stage("fold", _DEAD_LOOPS, UntilStable(rules, _DEAD_LOOPS, _DEAD_CYCLES))


@cache
def simplify(user_rules: tuple[Rule, ...] = ()) -> Strategy:
    """The paper's rules and all value rules, until none applies."""
    rules = _wavefront(*user_rules, *_PAPER_RULES, *_VALUE_RULES)
    return Stage("simplify", _DEAD_LOOPS, UntilStable(rules, _DEAD_LOOPS))


class _Table(InSequence):
    """Rows in order. The rules run first, and again after each row that changed something."""

    def __init__(self, rules: Strategy, *rows: Strategy) -> None:
        super().__init__(rules, *rows)

    def run(self, graph: Graph, context: Context) -> bool:
        rules, *rows = self.parts
        changed = False
        for row in rows:
            if graph.worklist:
                changed |= rules.run(graph, context)
            changed |= row.run(graph, context)
        return (bool(graph.worklist) and rules.run(graph, context)) or changed


class _Rows:
    """Makes plain functions into rows. One with a parameter called `unit` is given the unit."""

    def __init__(self, rules: Strategy, unit: Unit) -> None:
        self._rules = rules
        self._unit = unit
        self._rows: dict[Callable[..., int], Strategy] = {}

    def _row(self, function: Callable[..., int]) -> Strategy:
        if function not in self._rows:
            step, code = Pass(function), function.__code__
            if "unit" in code.co_varnames[: code.co_argcount]:
                step.function = partial(function, unit=self._unit)
            self._rows[function] = Stage(step.name, step)
        return self._rows[function]

    def all(self, *rows: Strategy | Callable[..., int]) -> Strategy:
        made = [row if isinstance(row, Strategy) else self._row(row) for row in rows]
        return _Table(self._rules, *made)


def strategy() -> Strategy:
    """Everything that any level can apply."""
    optimizer = Optimizer(Module(""), 2, Context())
    return InSequence(fold(), optimizer.early, optimizer.late)


def names() -> list[str]:
    return strategy().names()


class Optimizer:
    """With `pic`, a function or variable that other modules can see may be replaced by theirs."""

    def __init__(
        self,
        module: Module,
        level: int,
        context: Context,
        rules: Sequence[Rule] = (),
        pic: bool = False,
    ) -> None:
        self.module = module
        self.level = level
        self.context = context
        self.rules = tuple(rules)
        self._prepared: set[Symbol] = set()
        if level > 1:
            unit = Unit(module, pic)
            self._inliner, rows = Inliner(unit), _Rows(simplify(self.rules), unit)
            self.early, self.late = _early(rows, self._inliner), _late(rows)

    def _prepare(self, first: Symbol) -> None:
        """Run the early passes on a function, and before that on all that it may inline."""
        stack = [(first, False)]
        while stack:
            symbol, callees_ready = stack.pop()
            if symbol in self._prepared:
                continue
            if callees_ready:
                graph = self.module.functions[symbol]
                (fold(self.rules) if graph.returns_twice else self.early).run(graph, self.context)
                self._inliner.offer(graph)
                self._prepared.add(symbol)
            else:
                stack.append((symbol, True))
                stack += [(callee, False) for callee in self._inliner.callees(symbol)]

    def function(self, symbol: Symbol) -> Graph:
        """Optimize one function. The result is the same whichever were asked for before."""
        graph = self.module.functions[symbol]
        if self.level == 1:
            fold(self.rules).run(graph, self.context)
        elif self.level > 1:
            self._prepare(symbol)
            # Control can come back into such a function along no edge that a pass would see.
            if not graph.returns_twice:
                self._inliner.preserve(symbol)
                self.late.run(graph, self.context)
        return graph

    def run(self) -> None:
        """Optimize every function that is needed, and drop the others."""
        if self.level == 0:
            return
        for symbol in needed_functions(self.module):
            self.function(symbol)
