"""Integrate floor + scale (1 - B exp(-k ((t - mu)/delta)^nu))^m, in incomplete gamma functions."""

from dataclasses import replace

import sympy as sp

from predprey_sym.derivation.integration import series
from predprey_sym.derivation.integration.area import Area, Quantity, integral_from_start, plain
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.shapes import Shape
from predprey_sym.derivation.standard_integrals import StretchedIntegral
from predprey_sym.derivation.working import Sentence, equal
from predprey_sym.notation.prose import prose


def methods(draft: Draft, shape: Shape) -> tuple[str, ...]:
    """The methods that apply to this exponent, the default first."""
    m = shape.exponent
    if draft.is_integer(m) and draft.sign(m) == 1:
        return ("sum",)
    return ("series", "sum") if m.is_Symbol and draft.sign(m) != -1 else ("series",)


def integrate(draft: Draft, shape: Shape, name: sp.Expr, method: str) -> Area:
    phase, w0 = shape.phase, 1 - shape.gap
    area = _sum(draft, shape, name) if method == "sum" else _series(draft, shape, name)
    if not draft.holds(w0 >= 0):
        return area
    standard = StretchedIntegral(shape.exponent, w0, phase.power, phase.rate, draft.elapsed / phase.unit)
    return replace(area, numeric=draft.unfold(shape.floor * draft.elapsed + shape.scale * phase.unit * standard))


class _Expansion:
    """The curve's binomial expansion up to the power `last`, integrated term by term."""

    def __init__(self, draft: Draft, shape: Shape, name: sp.Expr, last: sp.Expr, sentence: Sentence) -> None:
        self.shape, phase = shape, shape.phase
        self.u, self.j = draft.letter("u z zeta"), sp.S.One if last == 1 else draft.dummy("j i n")
        self.factor = shape.scale * phase.unit / (phase.power * phase.rate ** (1 / phase.power))
        u, j = self.u, self.j
        draft.substitute("Introduce the variable", u, phase.value)
        expanded = shape.limit + shape.scale * self.total(sp.exp(-j * u), last)
        draft.step("binomial series" if last == sp.oo else "binomial theorem", sentence, equal(name, expanded))
        draft.step(
            "incomplete gamma function",
            prose("With {} as the variable, a term integrates to a lower incomplete gamma function:", j * u),
            equal(sp.Integral(sp.exp(-j * u), draft.time), self.factor / shape.scale * self.weight),
            conditions=() if last == 1 else (sp.Contains(j, sp.S.Naturals),),
            main=True,
        )

    @property
    def weight(self) -> sp.Expr:
        order = 1 / self.shape.phase.power
        return sp.lowergamma(order, self.j * self.u) / self.j**order

    def total(self, weight: sp.Expr, last: sp.Expr) -> sp.Expr:
        term = series.coefficient(self.shape, self.j) * weight
        return term if last == 1 else sp.Sum(term, (self.j, 1, last))

    def excess(self, last: sp.Expr) -> sp.Expr:
        return self.factor * self.total(self.weight, last)

    def lag(self, last: sp.Expr) -> sp.Expr:
        order = 1 / self.shape.phase.power
        return -self.factor * sp.gamma(order) * self.total(self.j**-order, last)


def _sum(draft: Draft, shape: Shape, name: sp.Expr) -> Area:
    m = shape.exponent
    sentence = "Then" if m == 1 else "For a positive integer exponent, the binomial theorem gives"
    expansion = _Expansion(draft, shape, name, m, sentence)
    excess = plain(draft, expansion.excess(m))
    return Area(
        slope=shape.limit,
        excess=excess,
        numeric=draft.unfold(shape.limit * draft.elapsed) + excess.evaluable,
        lag=plain(draft, expansion.lag(m)),
        conditions=() if draft.is_integer(m) else (sp.Contains(m, sp.S.Naturals),),
        method="sum",
    )


def _series(draft: Draft, shape: Shape, name: sp.Expr) -> Area:
    m, converges = shape.exponent, series.convergence(shape)
    kept = integral_from_start(draft, shape.curve - shape.limit)
    kept_lag = sp.Integral(-kept.function, (kept.variables[0], draft.start, sp.oo))
    whole = integral_from_start(draft, name)
    numeric = draft.unfold(whole)
    if converges == sp.false or draft.holds(shape.gap <= -1):
        draft.remark(
            "The binomial series of this curve diverges at the start, or converges too slowly to be of use. "
            "So the integral is kept, and is evaluated by quadrature.",
            main=True,
        )
        return Area(sp.S.Zero, plain(draft, whole), numeric)

    opening = prose("For {} the binomial series converges at all times, and uniformly:", converges)
    expansion = _Expansion(draft, shape, name, sp.oo, opening)
    series.bound_remainder(draft, shape, expansion.weight, expansion.j)

    def patched(shown: sp.Expr, integral: sp.Expr) -> Quantity:
        quick = sp.Abs(shape.gap) <= series.QUICK_RADIUS
        ends = sp.And(m > 0, sp.Eq(m - sp.floor(m), 0)) if may_end else sp.false
        branches = sp.Tuple((shown, sp.Or(ends, quick)), (integral, True))
        return Quantity(shown, sp.Piecewise(*draft.unfold(branches)))

    may_end = "sum" in methods(draft, shape)
    if may_end:
        sentence = "For a positive integer {} the series ends at {}, and holds whatever {} is."
        draft.remark(prose(sentence, m, equal(expansion.j, m), shape.gap), main=True)
    if draft.holds(shape.gap > -1) is not True:
        sentence = (
            "{} {} the series diverges at early times, and no closed form is known. There, and on the boundary {}, "
            "the integral {} is kept and is evaluated by quadrature."
        )
        draft.remark(
            prose(sentence, "Otherwise, for" if may_end else "For", shape.gap < -1, equal(sp.Abs(shape.gap), 1), whole),
            main=True,
        )
    return Area(
        slope=shape.limit,
        excess=patched(expansion.excess(sp.oo), kept),
        numeric=numeric,
        lag=patched(expansion.lag(sp.oo), kept_lag),
        conditions=(converges,),
        patched=True,
        method="series",
    )
