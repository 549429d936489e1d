"""Figures 2 to 8."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...plots.style import BLUE, GREEN, ORANGE, RED, colour, dashed
from ..rows import Rows


def rotations(figure: Any, rows: Rows) -> str:
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for ax, run in zip(panels.flat, rows.by("key").values(), strict=True):
        x, y, early = run["x"], run["y"], run["k"] <= run["kappa"]
        dots = {"markersize": 3.5 if len(run) < 300 else 2, "markeredgewidth": 0.7}
        ax.plot(x, y, color="0.75", linewidth=0.6)
        ax.plot(x[early], y[early], "ko", label=r"$k \leq \kappa$: sublinear", **dots)
        ax.plot(
            x[~early], y[~early], "o", color=BLUE, fillstyle="none", label=r"$k > \kappa$: linear", **dots
        )
        ax.set(
            title=rf"$\kappa = {run.text('kappa')}$, $t = {run.text('t')}$", xlabel="$Z_1$", ylabel="$Z_2$"
        )
        ax.set(aspect="equal", xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xticks=(-1, 0, 1), yticks=(-1, 0, 1))
        ax.label_outer()
    panels[0, 0].legend(loc="upper left")
    return "Iterates of the solver's map T on the conic problem of Theorem 4.4, from Z = (1, 0). The solution is 0."


def km_rate(figure: Any, rows: Rows) -> str:
    ax = figure.subplots()
    for index, (kappa, curve) in enumerate(rows.by("kappa").items()):
        ax.semilogy(curve["t"], curve["bound"], label=rf"$\kappa = {kappa}$", **dashed(index))
        switch = curve.where(switch=1)
        ax.plot(switch["t"], switch["bound"], "o", color=colour(index), markersize=4)
    ax.set(xlabel="step $t$", ylabel=r"bound on $\|\nabla f(Z^{(\kappa)})\|^2$")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return "The formula at distance 1. A dot marks where its second branch takes over."


def km_curves(figure: Any, rows: Rows) -> str:
    panels = figure.subplots(len(rows.by("k")) // 2, 2, sharex=True, sharey=True, squeeze=False)
    for ax, (k, parts) in zip(panels.flat, rows.by("k").items(), strict=True):
        whole, near = parts.where(part="whole"), parts.where(part="inset")
        ax.semilogy(whole["t"], whole["upper"], ".-", color=BLUE, markersize=3, label="solved SDP")
        ax.plot(whole["t"], whole["gradient"], "--", color=RED, label="gradient maps")
        ax.set(title=f"$k = {k}$", xlabel="step $t$", ylabel=r"worst $\|(x_k - T x_k)/2\|^2$")
        ax.label_outer()
        inset = ax.inset_axes((0.34, 0.72, 0.38, 0.21))
        inset.plot(near["t"], 100 * (near["lower"] / near["thesis"] - 1), color=GREEN)
        inset.axvline(near["crossing"][0], color="0.4", linestyle=":", linewidth=0.8)
        inset.set_title("% above (147)", size=7, pad=2)
        inset.tick_params(labelsize=6.5, pad=1, length=2)
        inset.locator_params(nbins=3)
    panels[0, 0].set_ylim(top=3)
    panels[0, 0].legend(loc="lower left")
    return (
        f"Nonexpansive T, distance 1, {len(rows)} solved SDPs. Dashed: conjecture 3 of Taylor, Hendrickx and "
        "Glineur, for gradient maps. Insets: near the step cₖ of (148), dotted, the worst case lies above the "
        "thesis's conjecture (147), which is therefore false."
    )


def samples(figure: Any, rows: Rows) -> str:
    density, cumulative = figure.subplots(1, 2, sharex=True)
    for index, (t, bins) in enumerate(rows.by("t").items()):
        edges, worst = np.r_[bins["left"][0], bins["right"]], bins["worst"][0]
        density.plot((edges[1:] + edges[:-1]) / 2, bins["density"], label=f"$t = {t}$", **dashed(index))
        cumulative.plot([*edges, worst], [0, *bins["cdf"], 1], **dashed(index))
        cumulative.axvline(worst, color=colour(index), linewidth=0.7)
        cumulative.plot(worst, 1, "v", color=colour(index), markersize=5)
    label = r"$\|(x_1 - T x_1)/2\|^2$" if rows.text("criterion") == "residual" else r"$\|x_1 - x^*\|^2$"
    density.set(xlabel=label, ylabel="empirical density", ylim=(0, None))
    cumulative.set(xlabel=label, ylabel="empirical distribution function")
    figure.legend(loc="outside right center")
    return (
        f"{rows['size'][0]:,.0f} Gram matrices for each step t, uniform on the feasible set, by "
        f"{rows.text('sampler')}. The vertical lines are the worst cases. One step is the thesis's k = 2. "
        "This is a distribution over Gram matrices, not over operators."
    )


def regions(figure: Any, rows: Rows) -> str:
    ax, mu, L = figure.subplots(), rows["mu"][0], rows["L"][0]
    shapes = {name: (shape["x"], shape["y"]) for name, shape in rows.by("shape").items()}
    ax.fill(*shapes["S2"], fc=(ORANGE, 0.3), ec=ORANGE, label=r"(S2) with $\mu$, $L$")
    ax.fill(*shapes["S1"], fc="#B3D5E8", ec=BLUE, label=r"(S1) with $\mu$, $L$")
    ax.plot(*shapes["wider S1"], "--", color=BLUE, linewidth=1, label=r"(S1) with $\mu_F$, $L_F$")
    ax.plot([mu, L], [0, 0], color="black", linewidth=2.5, label="gradient maps: both agree")
    ax.plot(*shapes["example"], "o", color=RED, label=r"Example 4.18: $z = e^{\pm i\theta}$")
    ax.annotate(r"$\mu$", (mu, 0), xytext=(-10, -3), textcoords="offset points")
    ax.annotate("$L$", (L, 0), xytext=(5, -3), textcoords="offset points")
    ax.set(aspect="equal", xlabel=r"$\mathrm{Re}\,z$", ylabel=r"$\mathrm{Im}\,z$", xlim=(0, None))
    ax.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
    return (
        f"The numbers z for which F(x) = zx is in each class, with μ = cos θ = {mu:.3f} and L = 1/μ. "
        "The rotation by θ is in (S2), but it is in (S1) only with wider constants."
    )


def absolute(figure: Any, rows: Rows) -> str:
    panels, z = figure.subplots(1, 3, sharey=True), rows["z"]
    panels[0].plot(z, rows["value"])
    panels[1].plot(z, rows["antiderivative"])
    panels[2].plot(np.repeat(z, 2), np.column_stack([rows["least"], rows["most"]]).ravel())
    titles = (
        r"$|z|_{\mathcal{K}}$",
        r"antiderivative $z\,|z|_{\mathcal{K}}/2$",
        r"derivative $\partial|z|_{\mathcal{K}}$",
    )
    for ax, title in zip(panels, titles, strict=True):
        ax.set(title=title, xlabel="$z$")
    panels[0].set_ylabel("value")
    return "The cone is the nonnegative half-line. At 0, Clarke's generalised derivative is all of [−1, 1]."
