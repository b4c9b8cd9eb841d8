"""The tables of Chebyshev interpolation on [0, 1], in any kind of number."""

from collections.abc import Callable
from math import comb
from typing import Any


def chebyshev_tables(terms: int, cos_pi: Callable[[int, int], Any]) -> tuple[list[Any], ...]:
    """TO_CHEBYSHEV, TO_POWERS and TO_INTEGRALS, given cos_pi(p, q) = cos(pi p / q).

    TO_CHEBYSHEV takes values at the nodes, which are the extrema of the last polynomial, to Chebyshev coefficients.
    TO_POWERS takes those to coefficients of powers, and TO_INTEGRALS to the integrals from 0 to each node.
    """
    last, indices = terms - 1, range(terms)
    cosines = [cos_pi(k, last) for k in range(2 * last)]
    at = [[cosines[j * (last - k) % (2 * last)] for k in indices] for j in range(terms + 1)]
    halved = [2 if k in (0, last) else 1 for k in indices]
    antiderivatives = [
        [at[j + 1][k] / (4 * j + 4 if j else 2) - (at[j - 1][k] / (4 * j - 4) if j > 1 else 0) for k in indices]
        for j in indices
    ]
    return (
        [[2 * at[j][k] / (last * halved[j] * halved[k]) for j in indices] for k in indices],
        [
            [(-1) ** (j + i) * 4**i * comb(j + i, 2 * i) * j // (j + i) if j + i else 1 for i in indices]
            for j in indices
        ],
        [[value - row[0] for value in row] for row in antiderivatives],
    )
