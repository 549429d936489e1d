"""Mehrotra's predictor-corrector on the homogeneous model.

It follows the central path to a solution of

    Ax = bτ,   A*y + s = cτ + Px,   ⟨b, y⟩ − ⟨c, x⟩ − ⟨x, Px⟩/τ = κ.

Then (x, y, s)/τ is optimal or, if τ vanishes, (x, y, s) shows infeasibility.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, norm
from ..problem import Problem, Triple
from .equations import Direction, Dual, Equations
from .product import ProductScaling

#: Refinement aims at the first fraction of the residuals. A miss above the second spoils the step.
_AIM, _SPOILED = 0.01, 0.2
#: A step goes at least this far towards the boundary, and the second fraction further if it is long.
_CAUTION, _DARING = 0.9, 0.09
#: Below this τ, the origin 0 is tried in place of y/τ.
_SMALL_TAU = 0.1
#: No boundary that is further away than this shortens a step.
_HORIZON = 1 / (_CAUTION + _DARING)


class _Step(NamedTuple):
    direction: Direction
    tau: float
    kappa: float


def _length(vector: Dual, scaling: ProductScaling) -> float:
    """The squared length in the local norm."""
    return float(vector.scaled @ scaling.paired(vector.scaled, vector.plain))


class _Linearization:
    """The Newton equations at one iterate. Δτ is found from one more solve, which all right-hand sides share.

    Δy is measured from Δτ times an origin. The origin y/τ makes the cost small, unless τ is vanishing.
    """

    def __init__(self, path: "CentralPath", equations: Equations, b: Array, c: Array) -> None:
        self._equations, self._b = equations, b
        x, y, s, scaling, free = path.x, path.y, path.s, equations.scaling, equations.free
        self._tau, self._kappa = tau, kappa = path.tau, path.kappa
        self.point = scaling.move_to(x, s)
        equations.factorize()
        self.mu = (float(self.point @ scaling.paired(self.point, s)) + tau * kappa) / (scaling.degree + 1)

        self.primal = tau * b - equations.apply(x)
        self.dual = tau * c - equations.adjoint(y) - s
        self._dual = Dual(self.dual, scaling.sample(self.dual))
        cost = self._choose_origin(path, c)
        self.reduced, self._gap_cost = cost.plain, scaling.paired(cost.scaled, cost.plain)
        self.per_tau = equations.solve(b, cost, np.zeros(len(x)))
        self._curvature = kappa / tau - float(self.per_tau.x @ self.per_tau.s)

        # The terms of the quadratic objective, which acts on free coordinates, where nothing is scaled.
        pull, away = equations.curved(x), self.per_tau.x - x / tau
        self._dual.plain[free] += pull
        self._dual.scaled[free] += pull
        self._gap_cost[free] += 2 * pull / tau
        self._bend = float(pull @ x[free]) / tau**2
        self._surplus += tau * self._bend
        self._curvature += float(away[free] @ equations.curved(away))

    def _choose_origin(self, path: "CentralPath", c: Array) -> Dual:
        """Set the origin and the residual of the gap equation. Returns the cost c − A*origin."""
        scaling, tau = self._equations.scaling, self._tau
        reduced = Dual((path.s + self.dual) / tau, (self.point + self._dual.scaled) / tau)
        if tau < _SMALL_TAU:
            whole = Dual(c, scaling.sample(c))
            if _length(whole, scaling) < _length(reduced, scaling):
                self.origin, self._surplus = 0 * path.y, self._kappa + float(c @ path.x - self._b @ path.y)
                return whole
        self.origin, self._surplus = path.y / tau, self._kappa + float(reduced.plain @ path.x)
        return reduced

    def _gain(self, d: Direction) -> float:
        return float(self._b @ d.y - self._gap_cost @ d.x)

    def step(self, share: float, q: Array, q_tau: float) -> _Step:
        """Remove this share of the residuals, with Δx + Δs = q and κΔτ + τΔκ = q_tau."""
        d = self._equations.solve(share * self.primal, self._dual.times(share), q)
        d_tau = (share * self._surplus + q_tau / self._tau - self._gain(d)) / self._curvature
        return _Step(d.plus(d_tau, self.per_tau), d_tau, (q_tau - self._kappa * d_tau) / self._tau)

    def refined(self, step: _Step, share: float) -> tuple[_Step, Array, bool]:
        """The step made accurate, its unscaled Δx, and whether rounding has spoiled it all the same."""
        (d, d_tau, d_kappa), tau, kappa = step, self._tau, self._kappa
        size = norm(self.primal) + norm(self.dual[self._equations.free])
        primal, dual = share * self.primal + d_tau * self._b, share * self.dual + d_tau * self.reduced
        d, dx, miss = self._equations.refined(d, primal, dual, _AIM * size + 1e-14 * tau)
        # Refinement has moved Δy, so the gap equation is restored through Δτ. Any error there would stay.
        error = share * self._surplus + d_kappa - self._gain(d) - self._bend * d_tau
        slope = self._gain(self.per_tau) + self._bend + kappa / tau
        if 0.1 * kappa < abs(error) < tau * slope:
            more = error / slope
            d, d_tau, d_kappa = d.plus(more, self.per_tau), d_tau + more, d_kappa - more * kappa / tau
            dx += more * self._equations.scaling.unscale(self.per_tau.x)
        return _Step(d, d_tau, d_kappa), dx, not miss <= _SPOILED * size + 1e-12 * tau

    def reach(self, step: _Step, limit: float, predictor: bool = False) -> float:
        limit = 1 / max(1 / limit, -step.tau / self._tau, -step.kappa / self._kappa)
        return self._equations.scaling.reach(step.direction.x, step.direction.s, limit, predictor)


class CentralPath:
    """The iterate for a problem whose cones have barriers, and whose P acts on free variables only."""

    def __init__(self, problem: Problem, ill_conditioned: bool) -> None:
        self._b, self._c = problem.b, problem.c
        self._equations = Equations(problem, ill_conditioned)
        scaling = self._equations.scaling
        size = min(1.0, 2 / (1 + scaling.degree) ** 0.5)
        self.x, self.y = size * scaling.start(), np.zeros(len(self._b))
        self.s, self.tau, self.kappa = self.x.copy(), 1.0, size**2

    @property
    def point(self) -> Triple:
        return Triple(self.x / self.tau, self.y / self.tau, self.s / self.tau)

    def diverges(self) -> bool:
        """True if τ has become small and the two objectives disagree, as they do along a certificate."""
        primal, dual = float(self._c @ self.x), float(self._b @ self.y)
        bend = float(self.x[self._equations.free] @ self._equations.curved(self.x)) / self.tau
        apart = dual - primal - bend > 0.5 * max(abs(primal), abs(dual))
        return (apart and self.tau < 1e-3 * (norm(self.x) + norm(self.s))) or self.kappa > 1e3 * self.tau

    def drop_one_sided(self) -> bool:
        """Go on with the more accurate scaling for all PSD blocks. False if they have it already."""
        return self._equations.scaling.one_sided and self._equations.sharpen()

    def step(self, centring: bool = False) -> float:
        """Take one step, and return the share of μ that it removes. Raises LinAlgError if rounding allows none.

        A centring step keeps μ and the residuals, and only moves towards the path.
        """
        here = _Linearization(self, self._equations, self._b, self._c)
        if centring:
            nothing = Direction(*[np.zeros(len(self.x))] * 3)
            predictor = self._corrector(here, _Step(nothing, 0.0, 0.0), 1.0, 0.0)
        else:
            predictor = here.step(1.0, -here.point, -self.tau * self.kappa)
        reach = here.reach(predictor, 1.0, predictor=not centring)
        sigma = 1.0 if centring else (1 - reach) ** 2
        trust = (
            reach**2 if centring else min(1.0, 2 * reach)
        )  # a short predictor says little of the full step
        step, dx, spoiled = here.refined(self._corrector(here, predictor, sigma, trust), 1 - sigma)
        if spoiled and self._equations.sharpen():
            return self.step(centring)
        reach = here.reach(step, _HORIZON)
        length = min(1.0, reach * (_CAUTION + _DARING * min(1.0, reach)))
        self._move(here, step, dx, 1 - sigma, length)
        return length * (1 - sigma)

    def _corrector(self, here: _Linearization, predictor: _Step, sigma: float, trust: float) -> _Step:
        target, guess = sigma * here.mu, predictor.direction
        q = self._equations.scaling.correction(target, trust * guess.x, guess.s) - here.point
        return here.step(
            1 - sigma, q, target - self.tau * self.kappa - trust * predictor.tau * predictor.kappa
        )

    def _move(self, here: _Linearization, step: _Step, dx: Array, share: float, length: float) -> None:
        dy = step.direction.y + step.tau * here.origin
        ds = share * here.dual + step.tau * here.reduced - self._equations.adjoint(step.direction.y)
        ds[self._equations.free] = 0.0
        if not np.isfinite(length + norm(dx) + norm(ds)):
            raise np.linalg.LinAlgError("the step overflowed")
        self.x, self.y, self.s = self.x + length * dx, self.y + length * dy, self.s + length * ds
        self.tau, self.kappa = self.tau + length * step.tau, self.kappa + length * step.kappa
