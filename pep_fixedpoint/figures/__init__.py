"""What `pep-fixedpoint figures` runs. `compute/` makes rows, `store` saves them, and `draw/` reads only those."""

from .catalogue import select
from .making import make_figures
from .study import Study

__all__ = ["Study", "make_figures", "select"]
