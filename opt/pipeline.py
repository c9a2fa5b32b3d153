"""The order of rules and passes.

To add a rewrite of values, write a `rule` in the file of its topic under `rules/`. To add a pass,
declare it with `table.optimization` and give it a row below.
"""

from __future__ import annotations

from graftcc.opt.passes.calls.expansion import expand_library_calls, expand_square_roots
from graftcc.opt.passes.calls.inlining import bind_fixed_arguments, inline_calls, inline_recursion
from graftcc.opt.passes.calls.pure_calls import reuse_library_calls
from graftcc.opt.passes.calls.tail_calls import expose_tail_calls, remove_tail_recursion
from graftcc.opt.passes.control.conditions import merge_range_tests, propagate_conditions
from graftcc.opt.passes.control.empty_blocks import bypass_empty_blocks
from graftcc.opt.passes.control.if_conversion import convert_branches
from graftcc.opt.passes.control.jump_threading import thread_jumps
from graftcc.opt.passes.loops.fast_loops import unroll_tight_loops
from graftcc.opt.passes.loops.fills import replace_fill_loops
from graftcc.opt.passes.loops.hoisting import hoist_invariants
from graftcc.opt.passes.loops.rotation import rotate_loops
from graftcc.opt.passes.loops.unrolling import unroll_loops
from graftcc.opt.passes.loops.widening import widen_counters
from graftcc.opt.passes.memory.combining import combine_loads
from graftcc.opt.passes.memory.dead_stores import remove_dead_stores
from graftcc.opt.passes.memory.forwarding import forward_loads
from graftcc.opt.passes.memory.promotion import promote_slots
from graftcc.opt.passes.values.liveness import remove_dead_values
from graftcc.opt.passes.values.numbering import share_values
from graftcc.opt.passes.values.undefined import define_undefined
from graftcc.opt.rules import algebra, bits, comparisons, conversions, division, folding, identities
from graftcc.opt.table import Row

#: What -O1 runs. Of the rules that match a node, the first fires.
PAPER_RULES = (*folding.RULES, *identities.RULES)
#: What -O2 adds to them, and runs after every pass.
VALUE_RULES = (*algebra.RULES, *bits.RULES, *conversions.RULES, *comparisons.RULES, *division.RULES)

#: What makes a function smaller. The result is also the body that its callers inline.
EARLY: list[Row] = [
    define_undefined,
    bind_fixed_arguments,
    (inline_calls, inline_calls),  # Inlining can turn a call through a pointer into a direct one.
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
LATE: list[Row] = [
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
    (division.EXPAND_DIVISIONS, hoist_invariants),
    (unroll_tight_loops, hoist_invariants),
    share_values,
    expose_tail_calls,
]
