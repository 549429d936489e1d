"""Linear rates of stationary methods, from quadratic Lyapunov functions."""

from .rate import Rate

__all__ = ["Rate"]
