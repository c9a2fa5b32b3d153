"""Plants faults in copies of the compiler, one at a time, and sees whether they are traced.

    python tests/faults/plant.py [NAME...]

A fault counts only if `prove` refutes, or the first finding of `fuzz` blames, the very rule or pass
that it was planted in. The status is 1 if fewer than nine in ten count.
"""

# ruff: noqa: E501 (a fault to a line)

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("ir", "frontend", "rewrite", "prove", "opt", "isel", "backend", "engines")
PROGRAMS = 100


class Fault(NamedTuple):
    culprit: str
    file: str
    right: str
    wrong: str


ALGEBRA, BITS, DIVISION = "opt/rules/algebra.py", "opt/rules/bits.py", "opt/rules/division.py"
COMPARISONS, CONVERSIONS = "opt/rules/comparisons.py", "opt/rules/conversions.py"
TARGET, X86 = "isel/target.py", "isel/x86_64.py"

# fmt: off
FAULTS = [
    # Value rules.
    Fault("cmp_self", "opt/rules/identities.py", "r & EQUAL != 0", "r == EQUAL"),
    Fault("shift_by_zero", "opt/rules/identities.py", "c & (width - 1) == 0", "c & 31 == 0"),
    Fault("fold_div", "opt/rules/folding.py", "if op.traps is None", "if op.traps is None or op is ops.Div"),
    Fault("sub_sum_from_constant", ALGEBRA, "c1)), Sub(c2 - c1, x)", "c1)), Sub(c1 - c2, x)"),
    Fault("float_magnitude_of_negation", ALGEBRA, "FAbs(FNeg(x)), FAbs(x)", "FAbs(FNeg(x)), x"),
    Fault("shift_right_twice", BITS, "Shr(x, _total), when=_total <", "Shr(x, _total), when=_total <="),
    Fault("shift_without_sign", BITS, "Shr(x, y), when=not_negative(x)", "Shr(x, y), when=not_negative(y)"),
    Fault("cmp_constant_right", COMPARISONS, "Cmp(x, c, mirrored(r))", "Cmp(x, c, negated(r))"),
    Fault("sext_restores", CONVERSIONS, "possible_bits(x) >> (width - 1) == 0", "possible_bits(x) >> width == 0"),
    Fault("udiv_by_wide_product", DIVISION, "_point)),\n        when=_is_other & _is_exact(_point, width)", "_point)),\n        when=_is_other"),
    # Selection.
    Fault("normalize_cmp", TARGET, "ops.Cmp(y, c, mirrored(r))", "ops.Cmp(y, c, r)"),
    Fault("select_TargetSub", TARGET, "op(*operands), form(*operands)", "op(*operands), form(*list(operands)[:: -1 if op is ops.Sub else 1])"),
    Fault("x86_load_scaled", X86, "_here & _is_scale, 1 << c1, 0", "_here & _is_scale, c1, 0"),
    Fault("x86_store_offset", X86, "X86Store(memory, x, z, offset=c)", "X86Store(memory, x, z, offset=c, volatile=False)"),
    Fault("x86_fcmp_branch", X86, "X86FCmpBranch(x, y, r)", "X86FCmpBranch(x, y, r & 7)"),
    Fault("x86_min", X86, "X86Min(x, y)", "X86Min(y, x)"),
    Fault("x86_lea_scaled", X86, "X86Lea(x, y, 1 << c1, 0)", "X86Lea(x, y, 2 * c1, 0)"),
    Fault("lower_switches", "isel/switches.py", "self.selector, relations.LESS,", "self.selector, relations.LESS_EQUAL,"),
    # Rules with an action, and passes.
    Fault("fold_switch", "opt/rules/structure.py", "low <= value <= high", "low <= value < high"),
    Fault("inline_calls", "opt/passes/calls/inlining.py", 'results[result.attribute("position")]', "results[0]"),
    Fault("expand_library_calls", "opt/passes/calls/library.py", "byte * 0x0101010101010101", "byte"),
    Fault("promote_slots", "opt/passes/memory/promotion.py", "0.0 if each.mode.is_float else 0", "0.0 if each.mode.is_float else 1"),
    Fault("forward_loads", "opt/passes/memory/loads.py", "and aliasing.may_write(memory, place)", "and op is not Store and aliasing.may_write(memory, place)"),
    Fault("remove_dead_stores", "opt/passes/memory/dead.py", "op is Return and aliasing.is_local(place.within)", "op is Return"),
    Fault("share_values", "opt/passes/loops/motion.py", "(op, node.mode, node.attributes, *operands)", "(op, node.mode, *operands)"),
    Fault("hoist_invariants", "opt/passes/loops/motion.py", "for operand in node.operands:", "for operand in node.operands[:1]:"),
    Fault("thread_jumps", "opt/passes/control/jumps.py", "TRUE_EXIT if holds else FALSE_EXIT", "TRUE_EXIT"),
    Fault("propagate_conditions", "opt/passes/control/conditions.py", "all(ranges.of(each)[0] >= 0", "any(ranges.of(each)[0] >= 0"),
    Fault("convert_branches", "opt/passes/control/branches.py", "test, node.operands[at], other)\n        graph", "test, other, node.operands[at])\n        graph"),
    Fault("remove_tail_recursion", "opt/passes/calls/tail_calls.py", "{Add: 0, Mul: 1}", "{Add: 1, Mul: 1}"),
]
# fmt: on


def planted(fault):
    """The text of the fault's file, with the fault in it."""
    text = (ROOT / fault.file).read_text()
    if text.count(fault.right) != 1:
        raise ValueError(f"{fault.culprit}: {fault.file} must hold {fault.right!r} exactly once")
    return text.replace(fault.right, fault.wrong)


def copy_with(fault, folder):
    package = folder / "graftcc"
    shutil.copytree(ROOT / "graftcc", package)
    for name in FOLDERS:
        shutil.copytree(ROOT / name, package / name, dirs_exist_ok=True)
    (package / fault.file).write_text(planted(fault))


def graftcc(folder, *arguments):
    result = subprocess.run(
        [sys.executable, "-m", "graftcc", *arguments, "--json"],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
    )
    if not result.stdout:
        raise RuntimeError(f"graftcc {arguments[0]} failed: {result.stderr}")
    return json.loads(result.stdout)


def hunt(fault):
    """Whether the fault was traced, and how."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy_with(fault, folder)
        # Rules are proved one by one, so the others' proofs could add nothing but time.
        for rule in graftcc(folder, "prove", "--only", fault.culprit)["rules"]:
            if rule["status"] == "refuted":
                return True, f"prove: {rule['counterexample']['complaint']}"
        report = graftcc(folder, "fuzz", f"--count={PROGRAMS}", "--findings=1", "--shrink=0")
    for finding in report["findings"]:
        rewrite = (finding["blame"] or {}).get("rewrite") or {"name": "no rule or pass"}
        how = f"fuzz: seed {finding['seed']} blames {rewrite['name']}"
        return rewrite["name"] == fault.culprit, how
    return False, f"fuzz: nothing in {PROGRAMS} programs"


def main(names):
    if unknown := set(names).difference(fault.culprit for fault in FAULTS):
        sys.exit(f"there is no fault in {', '.join(sorted(unknown))}")
    chosen = [fault for fault in FAULTS if not names or fault.culprit in names]
    traced = 0
    for fault in chosen:
        is_traced, how = hunt(fault)
        traced += is_traced
        print(f"{'traced' if is_traced else 'MISSED':<7} {fault.culprit:<28} {how}", flush=True)
    print(f"{traced} of {len(chosen)} planted faults traced")
    return int(10 * traced < 9 * len(chosen))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
