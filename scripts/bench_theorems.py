"""Time `model.theorem` and `model.rate` on the methods of the tests. No other tool guesses a rate, so there is no peer.

python scripts/bench_theorems.py
"""

from __future__ import annotations

import sys
import time
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.pep.induction import methods
from tests.pep.induction.rates.test_rates import PUBLISHED

THEOREMS = {
    "Halpern": methods.halpern,
    **{f"KM, t = {t}": partial(methods.km, t) for t in (0.25, 0.38, 0.5, 0.9, 0.99)},
    "proximal point": methods.proximal_point,
    "accelerated proximal point": methods.accelerated_proximal_point,
    "fast extragradient": methods.fast_extragradient,
    **{f"gradient descent, h = {h}": partial(methods.gradient, h) for h in (1, 1.5)},
    "gradient descent, mu = 0.1": partial(methods.gradient, mu=0.1),
    "proximal steps k + 1": partial(methods.convex_proximal_point, lambda k: k + 1),
    "proximal gradient": methods.proximal_gradient,
    "extragradient": methods.extragradient,
    "FGM": methods.fast_gradient,
    "FISTA": methods.fista,
}


def main() -> None:
    for name, make in THEOREMS.items():
        (model, *parts), began = make(), time.perf_counter()
        theorem = model.theorem(*parts)
        print(f"{time.perf_counter() - began:6.2f} s  {name}: {theorem!r:.200}", flush=True)
    for name, (make, _) in PUBLISHED.items():
        began = time.perf_counter()
        value = make().value
        print(f"{time.perf_counter() - began:6.2f} s  {name}: {value:.6f}", flush=True)


if __name__ == "__main__":
    main()
