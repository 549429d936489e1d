"""Fixed-step methods: the step matrix, the named methods, tracing and step files."""

from .method import Method
from .named import contractive_halpern, dual_halpern, halpern, km, picard
from .tracing import trace

__all__ = ["Method", "contractive_halpern", "dual_halpern", "halpern", "km", "picard", "trace"]
