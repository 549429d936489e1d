"""Methods with several operators, written as on paper."""

from .model import Model

__all__ = ["Model"]
