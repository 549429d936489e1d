"""Run the step optimiser on the families of the manual, and print its results with certified bounds.

    python scripts/design_tables.py [optimal] [gradient] [open]

`optimal` compares full step matrices with the known optimal rates. `gradient` compares full matrices with OGM,
and schedules with OBS-F, on smooth convex functions. `open` searches where no formula is known.
"""

from __future__ import annotations

import math
import sys

import numpy as np

import pep_fixedpoint as pep


def optimal() -> None:
    print("| q | n | found | relative excess over the optimum |\n|---|---|---|---|")
    for q, largest in ((1.0, 15), (0.9, 10), (0.5, 10)):
        for n in range(1, largest + 1):
            value = pep.optimize_steps(n, pep.Contractive(q)).bound.value
            print(
                f"| {q} | {n} | {value:.8g} | {value / pep.rates.contractive_halpern(n, q) - 1:.1e} |",
                flush=True,
            )


def ogm_value(n: int) -> float:
    theta = 1.0
    for k in range(1, n + 1):
        theta = (1 + math.sqrt(1 + (8 if k == n else 4) * theta**2)) / 2
    return 1 / (2 * theta**2)


def obs_f_value(n: int) -> float:
    """Grimmer, Shu and Wang's recursion: the best way to join two shorter schedules by one step."""
    s_rates, f_rates = [1.0], [1.0]
    for _ in range(n):
        s_pairs, f_pairs = (list(zip(s_rates, rates[::-1], strict=True)) for rates in (s_rates, f_rates))
        s_rates.append(min(2 * a * b / (a + b + math.sqrt(a * a + 6 * a * b + b * b)) for a, b in s_pairs))
        f_rates.append(min(2 * a * b / (a + 4 * b + math.sqrt(a * a + 8 * a * b)) for a, b in f_pairs))
    return f_rates[n] / 2


def gradient() -> None:
    print("| family | n | found | relative excess over the best known |\n|---|---|---|---|")
    for family, best in (("schedule", obs_f_value), ("full", ogm_value)):
        for n in range(1, 11):
            value = pep.optimize_steps(
                n, pep.SmoothConvex(L=1), family, criterion="function_value"
            ).bound.value
            print(f"| {family} | {n} | {value:.8g} | {value / best(n) - 1:.1e} |", flush=True)


def open_cases() -> None:
    print(
        "| family | q | n | proven upper bound | own residual | residual before |\n|---|---|---|---|---|---|"
    )
    for family, q in (("schedule", 1.0), ("schedule", 0.9), ("memory", 1.0)):
        for n in (2, 3, 4, 6, 8):
            design = pep.optimize_steps(n, pep.Contractive(q), family, restarts=4)
            upper = np.ceil(float(design.bound.certify().upper) * 1e7) / 1e7
            h = design.method.h
            bands = (", ".join(f"{t:.3f}" for t in np.diag(h, -k)) for k in range(1 + (family == "memory")))
            print(f"| {family} | {q} | {n} | {upper:.7f} | {' | '.join(bands)} |", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["optimal", "gradient", "open"]:
        {"optimal": optimal, "gradient": gradient, "open": open_cases}[name]()
