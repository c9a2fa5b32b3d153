"""Plants faults in the compiler, one at a time, and sees whether they are traced.

    python tests/faults/plant.py [NAME...]
    python tests/faults/plant.py --with NAME COMMAND...

A fault counts only if `prove` refutes, or the first finding of `fuzz` blames, the very rule or pass
that it was planted in. The status is 1 if fewer than nine in ten count. The second form is
`graftcc COMMAND...` with one fault in it.
"""

import json
import subprocess
import sys
import tempfile

from sabotage import SABOTAGES
from slips import SLIPS

from graftcc import cli

#: By the name of the rule or pass. A fault lives only in the process that plants it, and its forks.
FAULTS = {**SLIPS, **SABOTAGES}
PROGRAMS = 100


def graftcc(culprit, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, "--with", culprit, *arguments, "--json"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if not result.stdout:
        raise RuntimeError(f"graftcc {arguments[0]} failed: {result.stderr}")
    return json.loads(result.stdout)


def hunt(culprit):
    """Whether the fault was traced, and how."""
    # Rules are proved one by one, so the others' proofs could add nothing but time.
    for rule in graftcc(culprit, "prove", "--only", culprit)["rules"]:
        if rule["status"] == "refuted":
            return True, f"prove: {rule['counterexample']['complaint']}"
    report = graftcc(culprit, "fuzz", f"--count={PROGRAMS}", "--findings=1", "--shrink=0")
    for finding in report["findings"]:
        rewrite = (finding["blame"] or {}).get("rewrite") or {"name": "no rule or pass"}
        return rewrite["name"] == culprit, f"fuzz: seed {finding['seed']} blames {rewrite['name']}"
    return False, f"fuzz: nothing in {PROGRAMS} programs"


def main(names):
    if names[:1] == ["--with"]:
        FAULTS[names[1]].plant(names[1])
        return cli.main(names[2:])
    if unknown := set(names).difference(FAULTS):
        sys.exit(f"there is no fault in {', '.join(sorted(unknown))}")
    chosen, traced = names or [*FAULTS], 0
    for culprit in chosen:
        is_traced, how = hunt(culprit)
        traced += is_traced
        print(f"{'traced' if is_traced else 'MISSED':<7} {culprit:<28} {how}", flush=True)
    print(f"{traced} of {len(chosen)} planted faults traced")
    return int(10 * traced < 9 * len(chosen))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
