"""Sums and integrals that `evalf` gets right. They are a `Sum` and an `Integral` in every other way.

SymPy's own `evalf` integrates the summand of a series over a real index, which is complex for a power of a negative
number, and it takes an integral in one piece, however sharp or long.
"""

import heapq
from collections.abc import Callable
from itertools import pairwise

import mpmath
import sympy as sp

from predprey_sym import limits

_GUARD_BITS = 40
_SMALL_TERMS_IN_A_ROW = 5
_MOST_PIECES = 2000
# The first cuts close in on the start, where a growth curve does its growing, by this factor each.
_CUT_FACTOR, _CUTS = 4, 12


class GeometricSum(sp.Sum):
    """A sum that ends, or whose terms end by shrinking geometrically, so that adding them up gives its value."""

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        ((index, first, last),) = self.limits
        # SymPy would print a rising factorial as a quotient of gamma functions, which have poles where it has none.
        summand = self.function.replace(sp.rf, sp.Function("rising"))
        term = sp.lambdify(index, summand, [{"rising": mpmath.rf}, "mpmath"])
        positions = range(int(first), limits.SUM_TERMS if last == sp.oo else int(last) + 1)
        guard = _GUARD_BITS
        while True:
            with mpmath.workprec(prec + guard):
                total, largest, small = mpmath.mpf(0), mpmath.mpf(0), 0
                for position in positions:
                    value = term(mpmath.mpf(position))
                    total, largest = total + value, max(largest, abs(value))
                    small = small + 1 if abs(value) <= mpmath.eps * largest else 0
                    if small == _SMALL_TERMS_IN_A_ROW:
                        break
                if last == sp.oo and small < _SMALL_TERMS_IN_A_ROW:
                    return None
                cancelled = mpmath.mag(largest) - mpmath.mag(total) if total else 0
                if cancelled <= guard - _GUARD_BITS // 2:
                    return sp.Expr._from_mpmath(total, prec)
            guard = 2 * cancelled + _GUARD_BITS


class AdaptiveIntegral(sp.Integral):
    """An integral that is taken in pieces, the worst of which is halved until the whole is good enough."""

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        ((variable, start, end),) = self.limits
        # Measured from the start, the variable keeps its digits where a root of it is steep.
        integrand = sp.lambdify(variable, self.function.subs(variable, start + variable), "mpmath")
        with mpmath.workprec(prec + _GUARD_BITS):
            tolerance = mpmath.ldexp(1, -prec)
            if end == sp.oo:
                # u = exp(1/(1 - p) - 1/p) covers the half line, and gives each decade of it a share.
                total = _adaptive(lambda p: _on_half_line(integrand, p), mpmath.linspace(0, 1, _CUTS), tolerance)
            else:
                length = (end - start)._to_mpmath(mpmath.mp.prec)
                cuts = [0, *(length / _CUT_FACTOR**power for power in range(_CUTS, -1, -1))]
                total = _adaptive(integrand, cuts, tolerance)
            return None if total is None else sp.Expr._from_mpmath(total, prec)


def _on_half_line(integrand: Callable[[mpmath.mpf], mpmath.mpf], p: mpmath.mpf) -> mpmath.mpf:
    exponent = 1 / (1 - p) - 1 / p if 0 < p < 1 else mpmath.inf
    if abs(exponent) > mpmath.mp.prec:
        return mpmath.mpf(0)
    u = mpmath.exp(exponent)
    return integrand(u) * u * (1 / (1 - p) ** 2 + 1 / p**2)


def _adaptive(
    integrand: Callable[[mpmath.mpf], mpmath.mpf], cuts: list[mpmath.mpf], tolerance: mpmath.mpf
) -> mpmath.mpf | None:
    def piece(low: mpmath.mpf, high: mpmath.mpf) -> tuple[mpmath.mpf, ...]:
        # mpmath stops at an absolute error, so the piece is scaled to a size near 1.
        size = abs(integrand((low + high) / 2)) + abs(integrand(low + (high - low) / 64)) or 1
        value, error = mpmath.quad(lambda p: integrand(low + (high - low) * p) / size, [0, 1], error=True, maxdegree=5)
        return -abs(error * size * (high - low)), low, high, value * size * (high - low)

    pieces = sorted(piece(low, high) for low, high in pairwise(cuts))
    while len(pieces) < _MOST_PIECES:
        if -sum(each[0] for each in pieces) <= tolerance * sum(abs(each[3]) for each in pieces):
            return mpmath.fsum(each[3] for each in pieces)
        _, low, high, _ = heapq.heappop(pieces)
        heapq.heappush(pieces, piece(low, (low + high) / 2))
        heapq.heappush(pieces, piece((low + high) / 2, high))
    return None


def evaluable(expression: sp.Expr) -> sp.Expr:
    """The expression with each of its sums and integrals made one that evaluates."""
    kinds = {sp.Sum: GeometricSum, sp.Integral: AdaptiveIntegral}
    # SymPy makes binomial(-2, j) infinite while j is a symbol, so it would not survive a value for the exponent.
    expression = expression.replace(sp.binomial, lambda m, j: (-1) ** j * sp.rf(-m, j) / sp.factorial(j))
    return expression.replace(lambda node: type(node) in kinds, lambda node: kinds[type(node)](*node.args))
