"""The binomial series of a saturating curve: how fast it converges, and how to sum it."""

import mpmath
import sympy as sp

from predprey_sym import limits
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.shapes import Shape
from predprey_sym.derivation.working import equal
from predprey_sym.notation.prose import prose

# Closer to the radius of convergence than this, a series is too slow to be the way to a number.
QUICK_RADIUS = sp.Rational(9, 10)
_SMALL_TERMS_IN_A_ROW = 5


class GeometricTail(sp.Sum):
    """An infinite sum whose terms end by shrinking geometrically, so that adding them up gives its value.

    SymPy's own `evalf` integrates the summand over a real index, which is complex for a power of a negative number.
    """

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        ((index, first, _),) = self.limits
        term = sp.lambdify(index, self.function, "mpmath")
        guard = 40
        while True:
            with mpmath.workprec(prec + guard):
                total, largest, small = mpmath.mpf(0), mpmath.mpf(0), 0
                for position in range(int(first), limits.SUM_TERMS):
                    value = term(mpmath.mpf(position))
                    total, largest = total + value, max(largest, abs(value))
                    small = small + 1 if abs(value) <= mpmath.eps * largest else 0
                    if small == _SMALL_TERMS_IN_A_ROW:
                        break
                else:
                    return None
                lost = mpmath.mag(largest) - mpmath.mag(total) if total else 0
                if lost <= guard - 20:
                    return sp.Float(total, precision=prec)
            guard = 2 * lost + 40


def summable(series: sp.Expr) -> sp.Expr:
    """The expression with each infinite sum made one that evaluates."""
    return series.replace(
        lambda node: type(node) is sp.Sum and node.limits[0][2] == sp.oo, lambda node: GeometricTail(*node.args)
    )


def convergence(shape: Shape) -> sp.Basic:
    return sp.Lt(sp.Abs(shape.gap), 1)


def bound_remainder(draft: Draft, shape: Shape, weight: sp.Expr, j: sp.Symbol) -> None:
    """Bound the tail of the sum of binomial(m, j) (-B)^j weight, where the weight is positive and falls with j."""
    m, size = shape.exponent, sp.Abs(shape.gap)
    last, ratio = draft.letter("N n M"), draft.letter("q rho")
    whole, count = sp.Contains(j, sp.S.Naturals), sp.Contains(last, sp.S.Naturals)
    draft.step(
        "ratio of terms",
        prose("Now bound the error of stopping after {} terms. Successive coefficients are related by", last),
        equal(sp.binomial(m, j + 1), ((m + 1) / (j + 1) - 1) * sp.binomial(m, j)),
        conditions=(whole,),
    )
    draft.define(
        prose(
            "The integral that multiplies a coefficient is positive and falls as {} grows. So each term of the "
            "remainder is no larger in size than the one before it times",
            j,
        ),
        (ratio, size * (1 + sp.Abs(m + 1) / (last + 2))),
    )
    tail = sp.Sum(sp.binomial(m, j) * (-shape.gap) ** j * weight, (j, last + 1, sp.oo))
    first_omitted = (sp.Abs(sp.binomial(m, j)) * size**j * weight).xreplace({j: last + 1})
    draft.step(
        "remainder bound",
        prose("Comparison with a geometric series bounds the remainder after {} terms:", last),
        sp.Le(sp.Abs(tail, evaluate=False), first_omitted / (1 - ratio), evaluate=False),
        conditions=(count, ratio < 1),
        result=True,
    )
