"""`make faults` takes minutes. This keeps its list from going stale in the meantime."""

import json
import sys
from pathlib import Path

from commandline import execute, succeed, write

PLANT = Path(__file__).with_name("plant.py")
PLANT_ALL = """
import plant
for name, fault in plant.FAULTS.items():
    fault.plant(name)
from graftcc import isel, opt
print(*set(plant.FAULTS).difference(step.name for each in (opt.strategy(), *isel.strategies())
                                    for step in each.steps()))
"""


def test_every_fault_has_its_place():
    assert succeed(sys.executable, "-c", PLANT_ALL, PYTHONPATH=PLANT.parent) == "\n"


def test_a_fault_in_a_rule_is_refuted():
    assert " prove: " in succeed(sys.executable, PLANT, "cmp_self")


def test_a_fault_in_a_pass_is_blamed():
    source = write("a.c", "int main(int count) { int x = 7; if (count > 1) x = 9; return x; }")
    command = [PLANT, "--with", "convert_branches", "diff", "--json", source]
    report = json.loads(execute(sys.executable, *command).stdout)["programs"][0]
    assert report["blame"]["rewrite"]["name"] == "convert_branches"
