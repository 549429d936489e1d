"""Families of graphs. The deterministic ones are those of the second DIMACS challenge."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..graph import Graph
from .sizes import MAX_ORDER, check_integer, check_probability, generator


def cycle(n: int) -> Graph:
    """The cycle on n vertices. For odd n, θ = n cos(π/n) / (1 + cos(π/n))."""
    check_integer("the number of vertices", n, 3, MAX_ORDER)
    return Graph(n, np.column_stack([np.arange(n), (np.arange(n) + 1) % n]))


def paley(q: int) -> Graph:
    """Residues modulo a prime q ≡ 1 (mod 4), joined if they differ by a square. θ = √q."""
    check_integer("q", q, 5, MAX_ORDER)
    if q % 4 != 1 or any(q % d == 0 for d in range(2, math.isqrt(q) + 1)):
        raise InputError(f"a Paley graph needs a prime that is 1 modulo 4, such as 5, 13 or 17, not {q}")
    residues = np.arange(q, dtype=np.int32)
    is_square = np.isin(residues, residues**2 % q)
    return _joining(is_square[(residues[:, None] - residues) % q])


def hamming(bits: int, distance: int) -> Graph:
    """All binary words of a length, joined if they differ in at least ``distance`` places."""
    check_integer("the number of bits", bits, 1, MAX_ORDER.bit_length() - 1)
    return _far_apart(np.arange(2**bits, dtype=np.uint16), distance)


def johnson(bits: int, weight: int, distance: int) -> Graph:
    """The binary words with ``weight`` ones, joined if they differ in at least ``distance`` places."""
    check_integer("the number of bits", bits, 1, 64)
    check_integer("the weight", weight, 0, bits)
    check_integer("the number of words", math.comb(bits, weight), 1, MAX_ORDER)
    words = sorted(sum(1 << k for k in ones) for ones in itertools.combinations(range(bits), weight))
    return _far_apart(np.array(words, dtype=np.uint64), distance)


def keller(dimension: int) -> Graph:
    """The neighbourhood of one vertex in the Keller graph, as in the DIMACS challenge.

    Words over {0, 1, 2, 3} are joined if they differ in two places or more, and by exactly 2 in one.
    """
    check_integer("the dimension", dimension, 2, 6)
    words = np.array(list(itertools.product(range(4), repeat=dimension)), dtype=np.int8)
    words = words[(words == 2).any(axis=1) & ((words != 0).sum(axis=1) >= 2)]
    places = np.zeros((len(words), len(words)), dtype=np.int8)
    opposite = np.zeros_like(places, dtype=bool)
    for letters in words.T:
        gap = np.abs(letters[:, None] - letters)
        places += gap != 0
        opposite |= gap == 2
    return _joining(opposite & (places >= 2))


def c_fat(n: int, c: float) -> Graph:
    """Berman and Pelc's ring of ⌊n / (c ln n)⌋ cliques, each joined wholly to its two neighbours."""
    check_integer("the number of vertices", n, 2, MAX_ORDER)
    if not 1 / math.log(n) <= c <= n / math.log(n):
        raise InputError(f"c must lie between 1 / ln n and n / ln n, not {c!r}")
    parts = max(1, int(n / (c * math.log(n))))
    vertex = np.arange(n, dtype=np.int16)
    gap = (vertex[:, None] - vertex) % parts
    return _joining((gap <= 1) | (gap == parts - 1))


def p_hat(n: int, low: float, high: float, seed: int = 0) -> Graph:
    """A random graph with widely spread degrees, after Gendreau, Soriano and Salvail.

    Each vertex draws p uniformly from [low, high], and i, j are joined with probability (p_i + p_j) / 2.
    """
    check_integer("the number of vertices", n, 1, MAX_ORDER)
    check_probability("low", low)
    check_probability("high", high)
    if low > high:
        raise InputError(f"low ({low}) must not exceed high ({high})")
    rng = generator(seed)
    p = rng.uniform(low, high, n)
    return _joining(np.array([rng.random(n) < (p_i + p) / 2 for p_i in p]))


def random_graph(n: int, density: float, seed: int = 0) -> Graph:
    """Each pair of vertices is an edge with probability ``density``."""
    check_probability("the density", density)
    return p_hat(n, density, density, seed)


def _far_apart(words: NDArray[np.unsignedinteger], distance: int) -> Graph:
    check_integer("the distance", distance, 1, 64)
    return _joining(np.array([np.bitwise_count(word ^ words) >= distance for word in words]))


def _joining(related: NDArray[np.bool_]) -> Graph:
    return Graph(len(related), np.argwhere(np.triu(related, 1)))
