"""`python -m graftcc` is the same as `graftcc`."""

import sys

from graftcc.cli import main

sys.exit(main())
