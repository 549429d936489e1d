"""Plots that draw on the given axes, and change no global style."""

from .bounds import plot_bounds
from .profile import plot_profile
from .steps import plot_steps

__all__ = ["plot_bounds", "plot_profile", "plot_steps"]
