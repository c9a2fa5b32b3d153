"""An optimizing C compiler whose optimizations are graph rewrite rules.

What this module exports is the Python API, together with the rule language. All else is internal.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from graftcc.api import build, compare, compile, diff, run
    from graftcc.errors import Error
    from graftcc.testing.comparison import Comparison
    from graftcc.testing.differential import DiffReport
    from graftcc.testing.execution import Outcome

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "DiffReport",
    "Error",
    "Outcome",
    "build",
    "compare",
    "compile",
    "diff",
    "run",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Every part of the compiler is imported through this module, and must not pay for the rest.
        if name not in __all__:
            raise AttributeError(f"module 'graftcc' has no attribute {name!r}")
        return getattr(importlib.import_module("graftcc.api"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
