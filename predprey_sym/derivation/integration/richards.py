"""Integrate floor + scale (1 - B exp(-k t))^m.

Every method starts from x = limit - scale (1 - w^m) with w = 1 - B exp(-k t). What is then left to integrate,
(1 - w^m)/(1 - w), has no pole at w = 1, so one formula serves whether the prey rises, falls or stays put.
"""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from predprey_sym.derivation.integration import series
from predprey_sym.derivation.integration.algebra import put
from predprey_sym.derivation.integration.antiderivative import antiderivative
from predprey_sym.derivation.integration.area import (
    Area,
    OtherForm,
    Quantity,
    change_since_start,
    differential_step,
    plain,
)
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.shapes import Shape
from predprey_sym.derivation.standard_integrals import RichardsIntegral
from predprey_sym.derivation.working import equal
from predprey_sym.notation.prose import prose

# The roots of unity of these orders satisfy linear or quadratic equations, which keeps the partial fractions short.
_SHORT_DENOMINATORS = (1, 2, 3, 4, 6)
_LONGEST_NUMERATOR = 12
# mpmath needs seconds for 3F2 closer to 1 than this, and then loses digits.
_NEAR_ONE = sp.Rational(99, 100)


def is_short(exponent: sp.Expr) -> bool:
    """Whether the exponent is a fraction that gives an elementary form short enough to read."""
    return bool(exponent.is_Rational and exponent.q in _SHORT_DENOMINATORS and abs(exponent.p) <= _LONGEST_NUMERATOR)


def methods(draft: Draft, shape: Shape) -> tuple[str, ...]:
    """The methods that apply to this exponent, the default first."""
    m = shape.exponent
    if draft.is_integer(m) and draft.sign(m):
        return ("sum", "series", "hypergeometric", *(["elementary"] if is_short(m) else []))
    if is_short(m):
        return ("elementary", "series", "hypergeometric")
    return ("hypergeometric", "sum", "series") if m.is_Symbol else ("hypergeometric", "series")


def integrate(draft: Draft, shape: Shape, name: sp.Expr, method: str) -> Area:
    area = _METHODS[method](draft, shape, name)
    k, w0 = shape.phase.rate, 1 - shape.gap
    if not draft.holds(w0 >= 0):
        return replace(area, method=method)
    standard = RichardsIntegral(shape.exponent, w0, shape.phase.value)
    return replace(area, method=method, numeric=draft.unfold(shape.floor * draft.elapsed + shape.scale / k * standard))


def _area(draft: Draft, shape: Shape, excess: Quantity, lag: Quantity, *conditions: sp.Basic) -> Area:
    return Area(shape.limit, excess, draft.unfold(shape.limit * draft.elapsed + excess.shown), lag, conditions)


def _substitute_w(draft: Draft, shape: Shape, name: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
    """The variable w, and what is left to integrate in it."""
    w, k, t = draft.letter("w W q"), shape.phase.rate, draft.time
    draft.substitute("Introduce a new variable and its starting value,", w, 1 - shape.z, name_start=True)
    differential_step(draft, w, k * (1 - w), t)
    left = (1 - w**shape.exponent) / (1 - w)
    draft.step(
        "substitution",
        prose("Split off the limit {} of the curve, and change the variable in what is left:", shape.limit),
        equal(sp.Integral(name, t), shape.limit * t - shape.scale / k * sp.Integral(left, w)),
        main=True,
    )
    return w, left


def _from_antiderivative(
    draft: Draft, shape: Shape, found: sp.Expr, variable: sp.Symbol, *conditions: sp.Basic
) -> Area:
    """`found` integrates (1 - w^m)/(1 - w), and is written in a variable that tends to 1."""
    factor, change = shape.scale / shape.phase.rate, change_since_start(draft, found)
    lag = factor * put(change, {variable: sp.S.One})
    return _area(draft, shape, plain(draft, -factor * change), plain(draft, lag), *conditions)


def _elementary(draft: Draft, shape: Shape, name: sp.Expr) -> Area:
    variable, left = _substitute_w(draft, shape, name)
    m = shape.exponent
    if m.q > 1:
        w, variable = variable, draft.letter("p u r")
        draft.substitute("To clear the root, put", variable, w ** sp.Rational(1, m.q), name_start=True)
        rational = sp.factor(m.q * variable ** (m.q - 1) * (1 - variable**m.p) / (1 - variable**m.q))
        draft.step(
            "substitution",
            "The integrand becomes rational:",
            equal(sp.Integral(left, w), sp.Integral(rational, variable)),
        )
        left = rational
    found = antiderivative(draft, left, variable)
    assert found is not None
    return _from_antiderivative(draft, shape, found, variable)


def _geometric_antiderivative(w: sp.Expr, m: sp.Expr, j: sp.Symbol, negative: bool) -> sp.Expr:
    return sp.Sum(w**-j / j, (j, 1, -m - 1)) - sp.log(w) if negative else sp.Sum(w**j / j, (j, 1, m))


def _sum(draft: Draft, shape: Shape, name: sp.Expr) -> Area:
    m = shape.exponent
    if is_short(m):
        return _elementary(draft, shape, name)
    w, left = _substitute_w(draft, shape, name)
    j, negative = draft.dummy("j i n"), draft.sign(m) == -1
    draft.step(
        "partial fractions" if negative else "long division",
        prose("For a {} integer {} the quotient is a geometric sum,", "negative" if negative else "positive", m),
        equal(left, -sp.Sum(w**-j, (j, 1, -m)) if negative else sp.Sum(w ** (j - 1), (j, 1, m))),
    )
    found = _geometric_antiderivative(w, m, j, negative)
    draft.step("sum", "The geometric sum is integrated term by term:", equal(sp.Integral(left, w), found), main=True)
    whole = sp.Contains(m, sp.S.Integers if negative else sp.S.Naturals)
    return _from_antiderivative(draft, shape, found, w, *([] if draft.is_integer(m) else [whole]))


def _series(draft: Draft, shape: Shape, name: sp.Expr) -> Area:
    k, t, j = shape.phase.rate, draft.time, draft.dummy("j i n")
    coefficient, decay = series.coefficient(shape, j), sp.exp(-j * shape.phase.value)
    draft.step(
        "binomial series",
        prose(
            "The Taylor series of the power converges for {}. That is so at all times if {}, and then",
            sp.Lt(sp.Abs(shape.gap) * sp.exp(-shape.phase.value), 1, evaluate=False),
            series.convergence(shape),
        ),
        equal(name, shape.limit + shape.scale * sp.Sum(coefficient * decay, (j, 1, sp.oo))),
        main=True,
    )
    draft.step(
        "exponential",
        "The convergence is uniform in time, so the series may be integrated term by term, with",
        equal(sp.Integral(decay, t), -decay / (j * k)),
        conditions=(sp.Contains(j, sp.S.Naturals),),
    )
    weight, factor = (1 - decay) / j, shape.scale / k
    series.bound_remainder(draft, shape, weight, j)
    draft.remark(
        prose(
            "For {}, as when a logistic prey starts below half of its limit, the series diverges at early times "
            "unless it ends; the hypergeometric form is its continuation.",
            sp.Gt(sp.Abs(shape.gap), 1, evaluate=False),
        ),
        main=True,
    )

    def summed(weights: sp.Expr, closed: sp.Expr) -> Quantity:
        shown = factor * sp.Sum(coefficient * weights, (j, 1, sp.oo))
        quick = sp.Abs(shape.gap) <= series.QUICK_RADIUS
        branches = sp.Piecewise((draft.unfold(shown), draft.unfold(quick)), (closed, True))
        return Quantity(shown, branches)

    excess, lag = _hypergeometric_values(draft, shape)
    total = summed(1 / j, -lag)
    lag_quantity = Quantity(-total.shown, -total.evaluable)
    return _area(draft, shape, summed(weight, excess), lag_quantity, series.convergence(shape))


def _generalized(m: sp.Expr, z: sp.Expr) -> sp.Expr:
    """The integral of (1 - (1 - u)^m)/u from 0 to z."""
    return m * z * sp.hyper([1, 1, 1 - m], [2, 2], z)


def _gauss_below(m: sp.Expr, w: sp.Expr) -> sp.Expr:
    """An antiderivative of w^m/(1 - w) for w < 1."""
    return w ** (m + 1) / (m + 1) * sp.hyper([1, m + 1], [m + 2], w)


def _gauss_above(m: sp.Expr, w: sp.Expr) -> sp.Expr:
    """An antiderivative of w^m/(1 - w) for w > 1."""
    return -(w**m) / m * sp.hyper([1, -m], [1 - m], 1 / w)


def _near_one(m: sp.Expr, z: sp.Expr) -> sp.Expr:
    """The same function as `_generalized`, for 0 < z <= 1 and any m but a negative integer."""
    return sp.polygamma(0, m + 1) + sp.EulerGamma + sp.log(z) + put(_gauss_below(m, 1 - z), {})


def _hypergeometric_values(draft: Draft, shape: Shape) -> tuple[sp.Expr, sp.Expr]:
    """The excess and the lag, with 3F2 giving way to its other forms near its singular point."""
    m, j = draft.unfold(shape.exponent), draft.dummy("j i n")

    def value(z: sp.Expr) -> sp.Expr:
        if m.is_Integer and m > 0:
            return _generalized(m, z)
        branches = [(_generalized(m, z), z <= _NEAR_ONE)]
        if draft.sign(m) != 1 and (m.is_Integer or not m.is_number):
            finite = _geometric_antiderivative(sp.S.One, m, j, True) - _geometric_antiderivative(1 - z, m, j, True)
            branches.append((finite, sp.And(m < 0, sp.Eq(m - sp.floor(m), 0))))
        return sp.Piecewise(*branches, *([] if m.is_Integer else [(_near_one(m, z), True)]))

    factor, first = draft.unfold(shape.scale / shape.phase.rate), value(draft.unfold(shape.gap))
    return -factor * (first - value(draft.unfold(shape.z))), factor * first


def _hypergeometric(draft: Draft, shape: Shape, name: sp.Expr) -> Area:
    m, k, t = shape.exponent, shape.phase.rate, draft.time
    z, function = draft.letter("z zeta q"), sp.Function(draft.letter("H Phi").name)
    draft.substitute("Introduce the variable", z, shape.z)
    differential_step(draft, z, -k * z, t)
    left, factor = (1 - (1 - z) ** m) / z, shape.scale / k
    draft.step(
        "substitution",
        prose("Split off the limit {} of the curve, and change the variable in what is left:", shape.limit),
        equal(sp.Integral(name, t), shape.limit * t + factor * sp.Integral(left, z)),
        main=True,
    )
    u = draft.dummy("u xi")
    draft.define(
        "Expand the power by the binomial theorem and integrate term by term. The ratio of successive terms is "
        "rational in their index, so the sum is a generalized hypergeometric function,",
        (function, sp.Lambda(u, _generalized(m, u))),
    )
    draft.step(
        "hypergeometric form",
        prose("The function {} is real and analytic for all {}, whatever the exponent, and", function(u), u < 1),
        equal(sp.Integral(left, z), function(z)),
        main=True,
    )
    excess, lag = _hypergeometric_values(draft, shape)
    area = _area(
        draft,
        shape,
        Quantity(-factor * (function(shape.gap) - function(z)), excess),
        Quantity(factor * function(shape.gap), lag),
    )
    return replace(area, others=_gauss_forms(draft.branch(), shape, name, z))


def _gauss_forms(draft: Draft, shape: Shape, name: sp.Expr, z: sp.Symbol) -> tuple[OtherForm, ...]:
    """The forms in 2F1 that are real, one on each side of w = 1."""
    m, factor, forms = shape.exponent, shape.scale / shape.phase.rate, []
    sides = [
        (_gauss_below, shape.gap > 0, m > -1, "F", "below", "negative"),
        (_gauss_above, shape.gap < 0, m < 0, "G", "above", "positive"),
    ]
    sides = [side for side in sides if draft.holds(side[1]) is not False and (not m.is_Integer or side[2] == sp.true)]
    if not sides:
        return ()
    w, u = draft.letter("w W q"), draft.dummy("u xi")
    draft.substitute("The solution can also be written with Gauss's function. Put", w, 1 - z, name_start=True)
    integral = sp.Integral(w**m / (1 - w), w)
    statement = equal(sp.Integral(name, draft.time), shape.floor * draft.time + factor * integral)
    draft.step("substitution", "If the limit is not split off,", statement)
    for gauss, side, clear_of_poles, letter, where, poles in sides:
        conditions = [] if draft.holds(side) else [side]
        if not m.is_number and not draft.holds(clear_of_poles):
            conditions.append(sp.Or(clear_of_poles, sp.Ne(m, sp.floor(m))))
        named = sp.Function(draft.letter(f"{letter} K L").name)
        opening = "The" if draft.holds(side) else prose("When {}, the", side)
        sentence = prose("{} variable {} stays {} 1, and there the function", opening, w, where)
        draft.define(sentence, (named, sp.Lambda(u, gauss(m, u))))
        sentence = prose("is real. It has a pole where the exponent is a {} integer, and otherwise", poles)
        draft.step("hypergeometric form", sentence, equal(integral, named(w)), conditions=conditions)
        first = sp.S.Zero if shape.gap == 1 else named(draft.at_start(w))
        sentence = prose("In terms of {}, the predator is", named(w))
        forms.append(OtherForm(draft, sentence, shape.floor, factor * (named(w) - first), tuple(conditions)))
        draft = draft.branch()
    return tuple(forms)


_METHODS: dict[str, Callable[[Draft, Shape, sp.Expr], Area]] = {
    "elementary": _elementary,
    "sum": _sum,
    "series": _series,
    "hypergeometric": _hypergeometric,
}
