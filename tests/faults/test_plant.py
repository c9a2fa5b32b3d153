"""`make faults` takes minutes. This keeps its list from going stale in the meantime."""

import runpy
from pathlib import Path

PLANT = runpy.run_path(str(Path(__file__).with_name("plant.py")))


def test_the_copy_is_what_runs():
    is_traced, how = PLANT["hunt"](PLANT["FAULTS"][0])
    assert is_traced
    assert how.startswith("prove: the pattern gives")
