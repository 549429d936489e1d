"""``python -m solvers`` is ``km-conic``."""

import sys

from .cli import main

sys.exit(main())
