"""Test problems that need no download."""

from .catalogue import by_name
from .conic import km_worst_case, max_cut, random_sdp, random_sparse_recovery, sparse_recovery
from .graphs import c_fat, cycle, hamming, johnson, keller, p_hat, paley, random_graph

__all__ = [
    "by_name",
    "c_fat",
    "cycle",
    "hamming",
    "johnson",
    "keller",
    "km_worst_case",
    "max_cut",
    "p_hat",
    "paley",
    "random_graph",
    "random_sdp",
    "random_sparse_recovery",
    "sparse_recovery",
]
