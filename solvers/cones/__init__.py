"""Cones. Each is a projection and its generalised derivative."""

from .base import Cone
from .elementwise import Free, Nonnegative, Zero
from .exponential import Exponential
from .intersection import DoublyNonnegative, Intersection
from .norm import L1, LInf
from .power import Power
from .psd import PSD, smat, svec
from .second_order import RotatedSecondOrder, SecondOrder

__all__ = [
    "L1",
    "PSD",
    "Cone",
    "DoublyNonnegative",
    "Exponential",
    "Free",
    "Intersection",
    "LInf",
    "Nonnegative",
    "Power",
    "RotatedSecondOrder",
    "SecondOrder",
    "Zero",
    "smat",
    "svec",
]
