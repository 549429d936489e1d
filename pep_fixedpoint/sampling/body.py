"""The sliced feasible set (192) as a convex body in coordinates: {z : Y(z) ⪰ 0, A z + b ≥ 0}."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError

NO_INTERIOR = (
    "the feasible set has no interior (to working precision), so it has no uniform distribution; "
    "this happens when two iterates coincide, as after a zero step, or when the class is as narrow as q = 0"
)


@dataclass(frozen=True)
class Body:
    """Y(z) = origin + Σ z_i directions[i] is the Gram matrix; the criterion is min(value + gradient z)."""

    origin: np.ndarray
    directions: np.ndarray
    A: np.ndarray
    b: np.ndarray
    value: np.ndarray
    gradient: np.ndarray

    @classmethod
    def sliced(cls, inequalities: np.ndarray, objectives: np.ndarray) -> Body:
        """The Hermitian Y ⪰ 0 with Y[0, 0] = 1 and ⟨C, Y⟩ ≥ 0 for each C in `inequalities`."""
        size = objectives.shape[1]
        units = (1, 1j) if np.iscomplexobj(inequalities) else (1,)
        entries = [
            (i, j, unit) for i in range(size) for j in range(i + 1) for unit in units if i > j or unit == 1
        ]
        basis = np.zeros((len(entries), size, size), inequalities.dtype)
        for matrix, (i, j, unit) in zip(basis, entries, strict=True):
            matrix[i, j], matrix[j, i] = unit, np.conj(unit)
        rows = np.tensordot(np.concatenate([inequalities, objectives]).conj(), basis, ((1, 2), (1, 2))).real
        limits, parts = np.split(rows, [len(inequalities)])
        return cls(basis[0], basis[1:], limits[:, 1:], limits[:, 0], parts[:, 0], parts[:, 1:])

    @property
    def dimension(self) -> int:
        return len(self.directions)

    def linear(self, z: np.ndarray) -> np.ndarray:
        """Y(z) − origin, for one point or for rows of points."""
        return (z @ self.directions.reshape(self.dimension, -1)).reshape(z.shape[:-1] + self.origin.shape)

    def criterion(self, z: np.ndarray) -> np.ndarray:
        return (self.value + z @ self.gradient.T).min(axis=1)

    def moved(self, centre: np.ndarray, axes: np.ndarray) -> Body:
        """The same set in coordinates w with z = centre + axes · w. Y(centre) ≻ 0 is made the identity."""
        whiten = np.linalg.inv(np.linalg.cholesky(self.origin + self.linear(centre)))
        slack = self.A @ centre + self.b
        return Body(
            np.eye(len(whiten), dtype=whiten.dtype),
            whiten @ self.linear(axes.T) @ whiten.conj().T,
            self.A @ axes / slack[:, None],
            np.ones_like(slack),
            self.value + self.gradient @ centre,
            self.gradient @ axes,
        )

    def centred(self) -> Body:
        """The set in coordinates where 0 is its analytic centre, and Dikin's ellipsoid the unit ball."""
        body = self.moved(self._inner_point(), np.eye(self.dimension))
        for _ in range(500):
            step, axes, decrement = body._newton(np.zeros(self.dimension))
            body = body.moved(step, axes)
            if decrement < 1e-6:
                return body
        raise InputError("the feasible set is unbounded, so it has no uniform distribution")

    def _newton(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """The damped Newton step from 0 on cost · z + barrier, Dikin's axes, and the Newton decrement.

        The body must come from `moved`, so that every slack at 0 is one.
        """
        flat = self.directions.reshape(self.dimension, -1).T
        factor = np.linalg.qr(np.concatenate([flat.real, flat.imag, self.A]), mode="r")
        axes = np.linalg.inv(factor)
        descent = axes.T @ (np.trace(self.directions, axis1=1, axis2=2).real + self.A.sum(axis=0) - cost)
        decrement = float(np.linalg.norm(descent))
        return axes @ descent / (1 + decrement), axes, decrement

    def _inner_point(self) -> np.ndarray:
        """A strictly feasible z: loosen every constraint by s, and follow the central path until s < 0."""
        scale = np.linalg.norm(np.column_stack([self.A, self.b]), axis=1)
        if not np.all(scale > 0):
            raise InputError(NO_INTERIOR)
        count, last = self.dimension + 1, np.eye(self.dimension + 1)[-1]
        directions = np.concatenate([self.directions, [np.eye(len(self.origin))]])
        # The row that keeps s below 3 makes the loosened set bounded.
        rows = np.vstack([np.column_stack([self.A, scale]), -last])
        loosened = Body(self.origin, directions, rows, np.append(self.b, 3), np.zeros(1), last[None])
        body = loosened.moved(2 * last, np.eye(count))
        point, frame, weight = 2 * last, np.eye(count), 1.0
        try:
            for _ in range(5000):
                step, axes, decrement = body._newton(weight * body.gradient[0])
                body, point, frame = body.moved(step, axes), point + frame @ step, frame @ axes
                if decrement < 0.25:
                    if body.value[0] < -1e-14:
                        np.linalg.cholesky(self.origin + self.linear(point[:-1]))
                        if np.all(self.A @ point[:-1] + self.b > 0):
                            return point[:-1]
                    weight *= 4
                if weight > 1e17:
                    break
        except np.linalg.LinAlgError:
            pass
        raise InputError(NO_INTERIOR)
