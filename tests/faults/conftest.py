"""Lets the tests here import the faults as `plant.py` does, which runs as a script."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent))
