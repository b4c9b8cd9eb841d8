"""The binomial series of a saturating curve: where it converges, and how fast."""

import sympy as sp

from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.shapes import Shape
from predprey_sym.derivation.working import equal
from predprey_sym.notation.prose import prose

# Closer to the radius of convergence than this, a series is too slow to be the way to a number.
QUICK_RADIUS = sp.Rational(9, 10)


def coefficient(shape: Shape, j: sp.Expr) -> sp.Expr:
    """That of q^j in (1 - B q)^m. SymPy takes binomial(m, j) for infinite if m is a given negative integer."""
    m = shape.exponent
    if m.is_Integer and m < 0:
        return sp.binomial(j - m - 1, -m - 1) * shape.gap**j
    return sp.binomial(m, j) * (-shape.gap) ** j


def is_series(expression: sp.Expr) -> bool:
    return any(total.has(sp.oo) for total in expression.atoms(sp.Sum))


def convergence(shape: Shape) -> sp.Basic:
    return sp.Lt(sp.Abs(shape.gap), 1)


def _size_of(product: sp.Expr) -> sp.Expr:
    """The absolute value of a product of real powers, factor by factor."""
    return sp.Mul(*(sp.Abs(base) ** exponent for base, exponent in product.as_powers_dict().items()))


def bound_remainder(draft: Draft, shape: Shape, weight: sp.Expr, j: sp.Symbol) -> None:
    """Bound the tail of the sum of binomial(m, j) (-B)^j weight, where the weight is positive and falls with j."""
    m, size = shape.exponent, sp.Abs(shape.gap)
    last, ratio = draft.letter("N n M"), draft.letter("q rho")
    whole, count = sp.Contains(j, sp.S.Naturals), sp.Contains(last, sp.S.Naturals)
    draft.step(
        "ratio of terms",
        prose("Now bound the error of stopping after {} terms. Successive coefficients are related by", last),
        equal(coefficient(shape, j + 1), (1 - (m + 1) / (j + 1)) * shape.gap * coefficient(shape, j)),
        conditions=(whole,),
    )
    draft.define(
        prose(
            "The integral that multiplies a coefficient is positive and falls as {} grows. So each term of the "
            "remainder is at most {} times the size of the one before it, where",
            j,
            ratio,
        ),
        (ratio, size * (1 + sp.Abs(m + 1) / (last + 2))),
    )
    tail = sp.Sum(coefficient(shape, j) * weight, (j, last + 1, sp.oo))
    first_omitted = _size_of(coefficient(shape, last + 1)) * weight.xreplace({j: last + 1})
    draft.step(
        "remainder bound",
        prose("Comparison with a geometric series bounds the remainder after {} terms:", last),
        sp.Le(sp.Abs(tail, evaluate=False), first_omitted / (1 - ratio), evaluate=False),
        conditions=(count, ratio < 1),
        result=True,
    )
