"""Bounds, proofs, optimised steps and worst-case runs."""

from __future__ import annotations

from typing import Any

from ...methods import Method
from ...plots import plot_bounds, plot_steps
from ...plots.trajectory import plot_trajectory
from ...plots.weights import plot_weights
from ..rows import Rows


def _class(q: str) -> str:
    return "nonexpansive $T$" if q == "1" else f"${q}$-contractive $T$"


def bounds(figure: Any, rows: Rows) -> str:
    for ax, (q, part) in zip(figure.subplots(1, 2), rows.by("q").items(), strict=True):
        curves = {
            name: dict(zip(map(int, curve["n"]), curve["upper"], strict=True))
            for name, curve in part.by("method").items()
        }
        plot_bounds(curves, ax)
        ax.set_title(_class(q))
        ax.set_ylabel(r"worst $\|(x_n - T x_n)/2\|^2$")
    return "Each point is a solved SDP, at distance 1. Halpern and dual Halpern have the same worst case."


def certificates(figure: Any, rows: Rows) -> str:
    for ax, (method, proof) in zip(figure.subplots(1, 2), rows.by("method").items(), strict=True):
        labels = list(proof.by("i"))
        plot_weights(proof["weight"].reshape(len(labels), -1), labels, ax)
        ax.set_title(f"{method}: worst case {proof['upper'][0]:.5g}")
    return (
        f"n = {rows.text('n')}, nonexpansive T. A proof adds up the inequalities ‖Txᵢ − Txⱼ‖² ≤ ‖xᵢ − xⱼ‖² "
        "with these weights; * is the fixed point. Weights below 1e-5 of the largest are blank."
    )


def steps(figure: Any, rows: Rows) -> str:
    n, classes = int(rows.text("n")), rows.by("q")
    for ax, (q, found) in zip(figure.subplots(1, 2), classes.items(), strict=True):
        plot_steps(Method(found["step"].reshape(n + 1, n + 1)), ax)
        ax.set_title(f"{_class(q)}: worst case {found['upper'][0]:.5g}")
    known = " and ".join(f"{found['known'][0]:.5g}" for found in classes.values())
    return (
        f"Local searches over all methods xⱼ = x₀ + Σ tᵢⱼ (Txᵢ − xᵢ) with n = {n}. The known optima, which "
        f"Halpern and contractive Halpern attain, are {known}."
    )


def trajectories(figure: Any, rows: Rows) -> str:
    for ax, (method, run) in zip(figure.subplots(1, 2), rows.by("method").items(), strict=True):
        count = int(run.text("n")) + 1
        plot_trajectory(run["x"].reshape(count, -1), run["image"].reshape(count, -1), ax)
        ax.set_title(rf"{method}, $n = {count - 1}$: worst case {run['value'][0]:.4g}")
    return (
        "Each method runs on a nonexpansive operator that is built from the solution of its SDP. "
        "The run on the right is a counterexample to the thesis's conjecture (147)."
    )
