"""Bounds, proofs, optimised steps and worst-case runs."""

from __future__ import annotations

from typing import Any

from ...methods import Method
from ...plots import plot_bounds, plot_steps
from ...plots.trajectory import plot_trajectory
from ...plots.weights import plot_weights
from ..rows import Rows


def bounds(figure: Any, rows: Rows) -> str:
    for ax, (q, part) in zip(figure.subplots(1, 2), rows.by("q").items(), strict=True):
        curves = {
            name: dict(zip(map(int, curve["n"]), curve["upper"], strict=True))
            for name, curve in part.by("method").items()
        }
        plot_bounds(curves, ax)
        ax.set_title("nonexpansive $T$" if q == "1" else f"${q}$-contractive $T$")
        ax.set_ylabel(r"worst $\|(x_n - T x_n)/2\|^2$")
    return "Each point is a solved SDP, at distance 1. Halpern and dual Halpern have the same worst case."


def certificates(figure: Any, rows: Rows) -> str:
    for ax, (method, proof) in zip(figure.subplots(1, 2), rows.by("method").items(), strict=True):
        labels = list(proof.by("i"))
        plot_weights(proof["weight"].reshape(len(labels), -1), labels, ax)
        ax.set_title(f"{method}: bound {proof['upper'][0]:.5g}")
    return (
        f"n = {rows.text('n')}, nonexpansive T. A proof adds up the inequalities ‖Tx_i − Tx_j‖² ≤ ‖x_i − x_j‖² "
        "with these weights; * is the fixed point. Weights below 1e-5 of the largest are blank."
    )


def steps(figure: Any, rows: Rows) -> str:
    n, names = int(rows.text("n")), {"full": "any step matrix", "schedule": "KM with a step schedule"}
    for ax, (family, found) in zip(figure.subplots(1, 2), rows.by("family").items(), strict=True):
        plot_steps(Method(found["step"].reshape(n + 1, n + 1)), ax)
        ax.set_title(f"{names[family]}: worst case {found['upper'][0]:.5g}")
    return (
        f"Local searches over x_j = x_0 + Σ t_ij (Tx_i − x_i), for n = {n} and nonexpansive T. For comparison, "
        f"Halpern's worst case is {rows['halpern'][0]:.5g}, and that of KM with step 1/2 is {rows['km'][0]:.5g}."
    )


def trajectories(figure: Any, rows: Rows) -> str:
    for ax, (method, run) in zip(figure.subplots(1, 2), rows.by("method").items(), strict=True):
        count = int(run.text("n")) + 1
        plot_trajectory(run["x"].reshape(count, -1), run["image"].reshape(count, -1), ax)
        ax.set_title(rf"{method}, $n = {count - 1}$: residual$^2$ {run['value'][0]:.4g}")
    return "Each method runs on a nonexpansive operator that is built from the solution of its SDP."
