"""How much a set of Markov chains is worth: the effective sample size and R̂, from split chains.

The formulas are those of Gelman et al., Bayesian Data Analysis, 3rd edition, sections 11.4 and 11.5. The sum
of autocorrelations is cut by Geyer's initial monotone sequence. Chains that disagree lower the result.
"""

from __future__ import annotations

import numpy as np


def diagnose(chains: np.ndarray) -> tuple[float, float]:
    """(effective sample size of the mean, R̂) for draws in rows and chains in columns."""
    length = len(chains) // 2
    halves = np.concatenate([chains[:length], chains[-length:]], axis=1)
    if np.ptp(halves) <= 1e-13 * np.abs(halves).max():
        return float(chains.size), 1.0
    halves = halves / np.abs(halves).max()
    power = np.abs(np.fft.rfft(halves - halves.mean(axis=0), 2 * length, axis=0)) ** 2
    covariance = np.fft.irfft(power, axis=0)[:length].mean(axis=1) / length
    within = covariance[0] * length / (length - 1)
    variance = covariance[0] + halves.mean(axis=0).var(ddof=1)
    correlation = 1 - (within - covariance) / variance
    correlation[0] = 1
    pairs = correlation[: length - length % 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1
    return float(halves.size / max(time, 1)), float(np.sqrt(variance / within))
