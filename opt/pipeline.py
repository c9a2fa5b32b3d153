"""The pass table: what each optimization level runs, in order.

To add a rewrite of values, write a `rule` in the file of its topic under `rules/`. To add a pass,
write a function that takes the graph and counts its changes, and give it a row below.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from graftcc.ir import Graph, Module, Symbol
from graftcc.opt.analysis.unit import Unit, needed_functions
from graftcc.opt.edit.ssa import define_undefined
from graftcc.opt.passes.calls.inlining import Inliner, bind_fixed_arguments, inline_recursion
from graftcc.opt.passes.calls.library import expand_library_calls, expand_square_roots
from graftcc.opt.passes.calls.pure_calls import reuse_library_calls
from graftcc.opt.passes.calls.tail_calls import expose_tail_calls, remove_tail_recursion
from graftcc.opt.passes.control.branches import (
    bypass_empty_blocks,
    convert_branches,
    merge_range_tests,
)
from graftcc.opt.passes.control.conditions import propagate_conditions, widen_counters
from graftcc.opt.passes.control.jumps import thread_jumps
from graftcc.opt.passes.loops.idioms import combine_loads, replace_fill_loops
from graftcc.opt.passes.loops.motion import hoist_invariants, share_values
from graftcc.opt.passes.loops.rotation import rotate_loops, unroll_loops
from graftcc.opt.passes.loops.unrolling import unroll_tight_loops
from graftcc.opt.passes.memory.dead import remove_dead_stores, remove_dead_values
from graftcc.opt.passes.memory.loads import forward_loads
from graftcc.opt.passes.memory.promotion import promote_slots
from graftcc.opt.rules import (
    algebra,
    bits,
    comparisons,
    conversions,
    division,
    folding,
    identities,
    structure,
)
from graftcc.opt.table import Function, Row, Table, Tables
from graftcc.rewrite import Context, Rule
from graftcc.rewrite.strategies import (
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


_DEAD_LOOPS, _DEAD_CYCLES = Pass(structure.remove_dead_loops), Pass(structure.remove_dead_cycles)
_expand_divisions = Stage(
    "expand_divisions", OnAllMatches(division.REMAINDERS), OnAllMatches(division.QUOTIENTS)
)

# The table of -O2. The rules run after every pass. A row of several passes goes on past its first
# only if that changed something.


def _early(inline_calls: Function) -> list[Row]:
    """What makes a function smaller. The result is also the body that its callers inline."""
    return [
        define_undefined,
        bind_fixed_arguments,
        # Inlining can turn a call through a pointer into a direct one.
        (inline_calls, inline_calls),
        expand_library_calls,
        promote_slots,
        share_values,
        forward_loads,
        bypass_empty_blocks,
        thread_jumps,
        remove_tail_recursion,
        remove_dead_values,
    ]


#: What makes a function faster, once it is known to be emitted.
_LATE: list[Row] = [
    inline_recursion,
    (unroll_loops, unroll_loops, promote_slots),
    share_values,
    merge_range_tests,
    rotate_loops,
    hoist_invariants,
    reuse_library_calls,
    combine_loads,
    (forward_loads, hoist_invariants),
    (replace_fill_loops, expand_library_calls),
    (widen_counters, hoist_invariants, share_values, forward_loads),
    expand_square_roots,
    propagate_conditions,
    remove_dead_stores,
    remove_dead_values,
    (convert_branches, convert_branches),
    (_expand_divisions, hoist_invariants),
    (unroll_tight_loops, hoist_invariants),
    share_values,
    expose_tail_calls,
]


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


def strategy() -> Strategy:
    """Everything that any level can apply."""
    optimizer = Optimizer(Module(""), 2, Context())
    return Tables(fold(), optimizer.early, optimizer.late)


def names() -> list[str]:
    return strategy().names()


def single_pass(name: str, module: Module, pic: bool = False) -> Strategy:
    """One pass, with no rules after it, to run on the functions of `module` as they are."""
    optimizer = Optimizer(module, 2, Context(), pic=pic)
    for graph in module.functions.values():
        optimizer._inliner.offer(graph)
    stages = (fold(), *optimizer.early.parts, *optimizer.late.parts, _DEAD_LOOPS, _DEAD_CYCLES)
    return {stage.names()[0]: stage for stage in stages}[name]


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
            self._inliner, rules_between = Inliner(unit), simplify(self.rules)
            self.early = Table(_early(self._inliner.inline_calls), rules_between, unit)
            self.late = Table(_LATE, rules_between, unit)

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
