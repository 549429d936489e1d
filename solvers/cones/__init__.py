"""Cones. Each is a projection and its generalised derivative."""

from .base import Cone
from .elementwise import Free, Nonnegative, Zero
from .intersection import DoublyNonnegative, Intersection
from .norm import L1, LInf
from .psd import PSD, smat, svec
from .second_order import RotatedSecondOrder, SecondOrder

__all__ = [
    "L1",
    "PSD",
    "Cone",
    "DoublyNonnegative",
    "Free",
    "Intersection",
    "LInf",
    "Nonnegative",
    "RotatedSecondOrder",
    "SecondOrder",
    "Zero",
    "smat",
    "svec",
]
