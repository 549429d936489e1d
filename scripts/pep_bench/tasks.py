"""What is timed. A task returns a lower bound, an upper bound or estimate, and a status."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import pep_fixedpoint as pep
from pep_fixedpoint.model.model import question_of

from . import csdp, gradient_models, models

Answer = tuple[float | None, float, str]
STEP_MATRICES = ("km", "halpern", "noisy")
MODELS = models.BY_NAME | gradient_models.BY_NAME


def task(case: str, n: int, solver: str, folder: Path) -> Callable[[], Answer]:
    """All that is not to be timed happens here. "model" is the native back end on a step matrix's model."""
    if solver == "pepit":
        return partial(_pepit, case, n)
    if solver == "solve_pepit":
        return partial(_through_pepit, case, n)
    if solver == "csdp":
        model = pep.Model()
        csdp.write(question_of(model, MODELS[case](model, n)).program, folder / "program.dat-s")
        return partial(csdp.solve, folder / "program.dat-s")
    if solver == "optimize":
        return lambda: _ends(pep.optimize_steps(n).bound)
    if solver == "nelder-mead":
        return partial(_nelder_mead, n)
    bound = partial(_matrix if case in STEP_MATRICES and solver != "model" else _model, case, n)
    if solver == "native+certify":
        return lambda: _ends(bound().certify())
    if solver == "certify":
        solved = bound()
        return lambda: _ends(solved.certify())
    if solver == "verify":
        bound().certify().save(folder / "proof.json")
        return lambda: _ends(pep.verify(folder / "proof.json"))
    return lambda: _ends(bound())


def _ends(result: pep.Bound | pep.Proof) -> Answer:
    return float(result.lower), float(result.upper), str(getattr(result, "status", "proven"))


def _steps(case: str, n: int) -> np.ndarray:
    i, j = np.indices((n + 1, n + 1))
    noise = 1 + 0.01 * np.random.default_rng(0).standard_normal(i.shape) if case == "noisy" else 1
    return np.triu(np.full(i.shape, 0.5) if case == "km" else (i + 1) / (j + 1) * noise, 1)


def _matrix(case: str, n: int) -> pep.Bound:
    return pep.worst_case(pep.Method(_steps(case, n)), pep.Nonexpansive())


def _model(case: str, n: int) -> pep.Bound:
    model = pep.Model()
    return model.maximize(MODELS[case](model, n))


def _pepit(case: str, n: int) -> Answer:
    """KM and Halpern are written as their recursions, which is quickest for it."""
    from .pepit_model import PepitModel

    model = PepitModel()
    criterion = models.any_steps(model, _steps(case, n)) if case == "noisy" else MODELS[case](model, n)
    return None, model.maximize(criterion), "optimal"


def _through_pepit(case: str, n: int) -> Answer:
    """PEPit builds the problem, and that time counts."""
    from .pepit_model import PepitModel

    model = PepitModel()
    return _ends(pep.solve_pepit(model.problem(MODELS[case](model, n))))


def _nelder_mead(n: int, evaluations: int = 1000) -> Answer:
    """A derivative-free search, as in the thesis, but on the native back end's fast evaluations."""
    from scipy.optimize import minimize

    def value(entries: np.ndarray) -> float:
        steps = np.zeros((n + 1, n + 1))
        steps[np.triu_indices(n + 1, 1)] = entries
        return pep.worst_case(pep.Method(steps)).value

    options = {"maxfev": evaluations, "adaptive": True}
    found = minimize(value, np.full(n * (n + 1) // 2, 0.5), method="Nelder-Mead", options=options)
    return None, found.fun, f"{found.nfev} evaluations"
