"""Run the step optimiser on the families of the manual, and print its results with certified bounds.

    python scripts/design_tables.py [optimal] [open]

`optimal` compares full step matrices with the known optimal rates. `open` searches where no formula is known.
"""

from __future__ import annotations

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
    for name in sys.argv[1:] or ["optimal", "open"]:
        {"optimal": optimal, "open": open_cases}[name]()
