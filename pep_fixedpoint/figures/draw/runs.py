"""Figures 9 to 16."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...plots.style import BLUE, RED, SKY, colour, marked
from ..rows import Rows

_FINAL = 1e-6
_FORMS = {
    "theta": r"$\theta(G)$",
    "plus": r"$\theta^+(G)$",
    "theta-complement": r"$\theta(\bar G)$",
    "plus-complement": r"$\theta^+(\bar G)$",
}
_COSTS = {"iterations": "iterations", "seconds": "time"}
_CROSS = {"linestyle": "none", "marker": "x", "color": "black", "markersize": 7, "zorder": 4}


def _instances(rows: Rows) -> str:
    names = list(rows.by("name"))
    kind = "Generated graphs" if rows.text("origin") == "generated" else "Graph files"
    return f"{kind} ({len(names)}): {'; '.join(names)}."


def _settings(rows: Rows) -> str:
    limits = {"KM" if r == "0" else "NCQNM": runs["limit"][0] for r, runs in rows.by("memory").items()}
    listed = " and ".join(f"{limit:,.0f} for {method}" for method, limit in limits.items())
    return f"Step 0.95, one thread; the iteration limit is {listed}."


def _ratio_axis(ax: Any, cost: str) -> None:
    ax.axhline(0, color="black", linewidth=1)
    ax.set_ylabel(rf"$\ln$({_COSTS[cost]} of NCQNM($r$) / of KM)")


def memories(cost: str, figure: Any, rows: Rows) -> str:
    ax, runs = figure.subplots(), list(rows.by("name").values())
    sizes = runs[0]["memory"][1:]
    ratios = np.array([np.log(run[cost][1:] / run[cost][0]) for run in runs])
    cut = np.array([run["reached"][1:] * run["reached"][0] == 0 for run in runs])
    places = np.broadcast_to(sizes, ratios.shape)
    ax.plot(places.ravel(), ratios.ravel(), "o", color=SKY, fillstyle="none", label="one problem")
    mean = ratios.mean(axis=0)
    label = f"mean: least at $r = {sizes[mean.argmin()]:.0f}$, where the ratio is {np.exp(mean.min()):.2f}"
    ax.plot(sizes, mean, ".-", color=RED, label=label)
    if cut.any():
        ax.plot(places[cut], ratios[cut], label="a run hit the limit", **_CROSS)
    _ratio_axis(ax, cost)
    ax.set_xlabel("memory $r$")
    ax.locator_params(axis="x", integer=True)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    shapes = "; ".join(name.partition(":")[2] for name in rows.by("name"))
    return (
        f"Below the line, NCQNM(r) reaches ‖∇f‖ ≤ 1e-6 sooner. {_settings(rows)} "
        f"Generated sparse SDPs (order, rows, support size): {shapes}."
    )


def sizes(figure: Any, rows: Rows) -> str:
    panels, groups = figure.subplots(1, 2, sharey=True), rows.by("form")
    for ax, column, letter in zip(panels, ("variables", "constraints"), "nm", strict=True):
        ax.hist([np.log(group[column]) for group in groups.values()], 8, label=[_FORMS[f] for f in groups])
        ax.set_xlabel(rf"$\ln {letter}$, for ${letter}$ {column}")
        ax.locator_params(axis="y", integer=True)
    panels[0].set_ylabel("graphs")
    panels[1].legend()
    return _instances(rows)


def _boxes(figure: Any, groups: dict[str, Rows], label: str) -> None:
    for ax, cost in zip(figure.subplots(1, 2), _COSTS, strict=True):
        ax.boxplot(
            [np.log(group[cost]) for group in groups.values()],
            tick_labels=list(groups),
            patch_artist=True,
            boxprops={"facecolor": (SKY, 0.35), "edgecolor": BLUE},
            medianprops={"color": RED, "linewidth": 1.6},
            flierprops={"marker": "+"},
        )
        ax.set(xlabel=label, ylabel=rf"$\ln$({cost})")


def _cut_short(rows: Rows) -> str:
    count = len(rows.where(reached=0))
    return f"{count} of the {len(rows)} values are at the limit, and so too low. " if count else ""


def forms(figure: Any, rows: Rows) -> str:
    final = rows.where(tol=_FINAL)
    _boxes(figure, {_FORMS[form]: group for form, group in final.by("form").items()}, "problem")
    return f"To reach ‖∇f‖ ≤ 1e-6. {_settings(rows)} {_cut_short(final)}{_instances(rows)}"


def tolerances(figure: Any, rows: Rows) -> str:
    groups = {f"$10^{{{np.log10(float(tol)):.0f}}}$": group for tol, group in rows.by("tol").items()}
    _boxes(figure, groups, r"tolerance on $\|\nabla f\|$")
    return f"{_settings(rows)} {_cut_short(rows)}{_instances(rows)}"


def advantage(cost: str, figure: Any, rows: Rows) -> str:
    ax, runs = figure.subplots(), rows.where(tol=_FINAL).by("memory")
    km, names = runs.pop("0"), list(rows.by("name"))
    crosses = []
    for index, (memory, run) in enumerate(runs.items()):
        places, ratios = np.arange(len(names)) + 0.2 * (index - 1), np.log(run[cost] / km[cost])
        ax.plot(
            places, ratios, linestyle="none", label=f"$r = {memory}$", **marked(index) | {"markersize": 5}
        )
        crosses += list(np.column_stack([places, ratios])[run["reached"] == 0])
    if crosses:
        ax.plot(*np.transpose(crosses), label="NCQNM hit the limit", **_CROSS)
    ticks = [name if reached else f"{name} *" for name, reached in zip(names, km["reached"], strict=True)]
    ax.set_xticks(range(len(names)), ticks, rotation=35, ha="right", size=7.5 if len(names) < 30 else 5)
    ax.set_xlabel("graph $G$")
    _ratio_axis(ax, cost)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    kind = "generated" if rows.text("origin") == "generated" else "read from files"
    star = "" if km["reached"].all() else " * KM hit the limit, so its true cost is higher."
    return (
        f"Below the line, NCQNM(r) reaches ‖∇f‖ ≤ 1e-6 sooner. {_settings(rows)} The graphs are {kind}.{star}"
    )


def pattern(figure: Any, rows: Rows) -> str:
    from matplotlib.colors import ListedColormap

    graph, cells, run = (rows.where(part=part) for part in ("graph", "cell", "run"))
    n, count = int(graph.text("vertices")), int(graph.text("cells"))
    filled, i, j = np.zeros((count, count)), cells["i"].astype(int), cells["j"].astype(int)
    filled[i, j] = filled[j, i] = 1
    panels = figure.subplots(1, 2 if run else 1, squeeze=False)[0]
    shades = ListedColormap(["white", colour(0)])
    panels[0].imshow(filled, cmap=shades, vmin=0, vmax=1, extent=(0, n, n, 0), interpolation="none")
    panels[0].set(xlabel="vertex $j$", ylabel="vertex $i$", title="adjacency matrix")
    panels[0].grid(False)
    panels[0].spines[:].set_visible(True)
    note = (
        f"{graph.text('name')} ({graph.text('origin')}): {n:,} vertices and {graph['edges'][0]:,.0f} edges."
    )
    if graph.text("name") != "wing_nodal":
        note += " It stands in for the thesis's wing_nodal."
    if not run:
        return f"{note} Only --full solves a graph of this size."
    panels[1].semilogy(run["residual"])
    panels[1].locator_params(axis="x", integer=True)
    title = (
        rf"NCQNM(6): $\theta^+ \approx {graph['objective'][0]:.4f}$, {graph.text('status').replace('_', ' ')}"
    )
    panels[1].set(xlabel="iteration $k$", ylabel=r"$\|\nabla f(Z^{(k)})\|$", title=title)
    return f"{note} The run has this project's safeguard and rebalancing."
