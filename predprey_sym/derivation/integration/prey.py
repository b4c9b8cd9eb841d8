"""The area under a prey curve: by its shape if it has one, and otherwise term by term."""

from collections.abc import Sequence
from dataclasses import replace
from types import ModuleType

import sympy as sp

from predprey_sym.derivation.integration import gompertz, richards, stretched
from predprey_sym.derivation.integration.algebra import tidy
from predprey_sym.derivation.integration.antiderivative import antiderivative
from predprey_sym.derivation.integration.area import (
    Area,
    Quantity,
    change_since_start,
    integral_from_start,
    plain,
)
from predprey_sym.derivation.integration.domain import keep_finite
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.last_resort import last_resort
from predprey_sym.derivation.integration.shapes import Shape, recognise
from predprey_sym.errors import InputError, did_you_mean
from predprey_sym.notation.prose import prose


def _rules_for(shape: Shape) -> ModuleType:
    if shape.exponent == sp.oo:
        return gompertz
    return richards if shape.phase.power == 1 else stretched


def methods_for(draft: Draft, shape: Shape | None) -> tuple[str, ...]:
    """The methods that apply, the default first."""
    return () if shape is None else _rules_for(shape).methods(draft, shape)


def integrate_prey(draft: Draft, prey: sp.Expr, name: sp.Expr, shape: Shape | None, method: str | None) -> Area:
    """The area under `prey`, which the steps call `name`."""
    known = methods_for(draft, shape)
    if method is not None and method not in known:
        choice = f"The methods that do are: {', '.join(known)}." if known else "Leave the method out."
        raise InputError(f"The method '{method}' does not apply to this prey.{did_you_mean(method, known)} {choice}")
    if shape is not None:
        return _rules_for(shape).integrate(draft, shape, name, method or next(iter(known), None))
    terms = _terms(prey, draft.time)
    if len(terms) > 1:
        draft.remark("The terms of the curve are integrated one at a time.")
    return _total([_term_area(draft, term, whole=len(terms) == 1) for term in terms])


def _terms(prey: sp.Expr, time: sp.Symbol) -> list[sp.Expr]:
    factor, rest = prey.as_independent(time, as_Add=False)
    if not rest.is_Add:
        return [prey]
    return [term for part in rest.args for term in _terms(factor * part, time)]


def _term_area(draft: Draft, term: sp.Expr, whole: bool) -> Area:
    if not term.has(draft.time):
        return Area(term, plain(draft, sp.S.Zero), draft.unfold(term * draft.elapsed))
    if not whole and (area := draft.attempt(_shape_area, term)):
        return area
    until = _exists_until(draft, term)
    area = draft.attempt(_elementary_area, term)
    if area is None:
        integral = integral_from_start(draft, term)
        found = last_resort(draft, term)
        area = _kept(draft, term) if found is None else Area(sp.S.Zero, plain(draft, found), draft.unfold(integral))
    return replace(area, conditions=until)


def keep_integral(draft: Draft, prey: sp.Expr) -> Area:
    """The area as the integral that it is, for a prey on which the rules' steps cannot be decided."""
    until = _exists_until(draft, prey)
    return replace(_kept(draft, prey), conditions=until)


def _exists_until(draft: Draft, term: sp.Expr) -> tuple[sp.Basic, ...]:
    until = keep_finite(draft, term)
    if until:
        draft.remark(prose("The curve exists only as long as {}.", sp.And(*until)), main=True)
        draft.context = draft.context.assuming(*until)
    return until


def _kept(draft: Draft, term: sp.Expr) -> Area:
    integral = integral_from_start(draft, term)
    sentence = prose("No closed form was found for {}, so it is kept, and is evaluated by quadrature.", integral)
    draft.remark(sentence, main=True)
    return Area(sp.S.Zero, plain(draft, integral), draft.unfold(integral))


def _shape_area(draft: Draft, term: sp.Expr) -> Area | None:
    shape = recognise(draft, term, term)
    if shape is None:
        return None
    area = integrate_prey(draft, term, term, shape, None)
    return None if area.conditions and not area.patched else area


def _elementary_area(draft: Draft, term: sp.Expr) -> Area | None:
    found = antiderivative(draft, term, draft.time)
    if found is None:
        return None
    factor, inner = found.as_independent(draft.time, as_Add=False)
    parts = sp.Add.make_args(inner)
    steady = [part for part in parts if not part.diff(draft.time).has(draft.time)]
    slope = tidy(factor * sp.Add(*steady).diff(draft.time))
    excess = change_since_start(draft, factor * sp.Add(*(part for part in parts if part not in steady)))
    if excess.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return None
    return Area(slope, plain(draft, excess), draft.unfold(slope * draft.elapsed + excess))


def _total(areas: Sequence[Area]) -> Area:
    excess = Quantity(sp.Add(*(a.excess.shown for a in areas)), sp.Add(*(a.excess.evaluable for a in areas)))
    return Area(
        slope=tidy(sp.Add(*(area.slope for area in areas))),
        excess=excess,
        numeric=sp.Add(*(area.numeric for area in areas)),
        conditions=tuple(dict.fromkeys(condition for area in areas for condition in area.conditions)),
        patched=all(area.patched or not area.conditions for area in areas),
    )
