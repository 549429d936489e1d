"""The inputs at which a linear map is known, in echelon form, with their images."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..expressions import Point
from ..support import matrices

_ROUNDING = 1e-13  # what float weights may leave of a term that cancels, relative to the term

Images = tuple[Point, ...]
"""One point for an operator, and one for each block of a partition."""


class Reduced(NamedTuple):
    """x is `rest` plus a combination of known inputs, whose images are `images`."""

    rest: Point
    images: Images

    @property
    def is_known(self) -> bool:
        return self.rest.newest < 0


@dataclass(frozen=True, eq=False)
class Span:
    width: int = 1
    """The number of images of an input."""
    known: dict[int, tuple[Point, Images]] = field(default_factory=dict)
    """By the input's newest basic vector."""

    def reduced(self, x: Point, fully: bool = False) -> Reduced:
        """The rest is zero, or its newest basic vector is no known input's. With `fully`, none of its vectors is."""
        space = x.space
        images = (Point.zero(space),) * self.width
        if not fully and x.newest not in self.known:
            return Reduced(x, images)
        rest, sizes = space.exact(x.recipe), np.abs(x.floats)
        is_rounded = x.is_rounded or any(point.is_rounded for point, _ in self.known.values())
        tolerance = _ROUNDING if is_rounded else 0.0

        def weight(k: int) -> Fraction:
            return matrices.fraction(rest[k]) if abs(float(rest[k])) >= tolerance * sizes[k] else Fraction(0)

        for k in sorted((k for k in self.known if k <= x.newest), reverse=True):
            if lead := weight(k):
                point, values = self.known[k]
                factor = lead / point.weights[k]
                rest = rest - space.exact(point.recipe) * matrices.scalar(factor)
                sizes[: k + 1] += abs(float(factor)) * np.abs(point.floats)
                images = tuple(image + factor * value for image, value in zip(images, values, strict=True))
        left = {k: w for k in range(len(sizes)) if sizes[k] and (w := weight(k))}
        images = tuple(image.as_rounded() for image in images) if is_rounded else images
        return Reduced(Point.of_weights(space, left, is_rounded), images)

    def including(self, reduced: Reduced, images: Images) -> Span:
        """With the point that was reduced, which has these images."""
        of_rest = tuple(whole - part for whole, part in zip(images, reduced.images, strict=True))
        return Span(self.width, self.known | {reduced.rest.newest: (reduced.rest, of_rest)})
