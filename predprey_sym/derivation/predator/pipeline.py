"""Derive the predator that a known prey drives."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from predprey_sym.derivation.integration.area import Area
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.prey import find_shape, integrate_prey, methods_for
from predprey_sym.derivation.predator import solution
from predprey_sym.derivation.predator.analysis import analyse
from predprey_sym.derivation.predator.given_values import Values, model_to_derive, results_with, with_values
from predprey_sym.derivation.predator.solution import Predator, x, y
from predprey_sym.derivation.record import Derivation, DrivenForm
from predprey_sym.derivation.working import Working, equal
from predprey_sym.errors import InputError
from predprey_sym.models.catalogue import general_model, remaining_conditions
from predprey_sym.models.driven import predator_symbols
from predprey_sym.models.model import Model
from predprey_sym.models.values import substitute
from predprey_sym.notation.prose import prose
from predprey_sym.proof.context import Context

_METHOD_TITLES = {
    "elementary": "in elementary functions",
    "sum": "as a finite sum",
    "series": "as a series",
    "hypergeometric": "in hypergeometric functions",
}


def driven_methods(model: Model) -> tuple[str, ...]:
    """The methods among which there is a choice, the default first. For a given integer exponent there is none."""
    shaped, _ = model_to_derive(model)
    draft = Draft(shaped.context)
    shape = find_shape(draft, shaped.prey, x)
    known = methods_for(draft, shape)
    return () if shape is None or len(known) < 2 or shape.exponent.is_Integer else known


def derive_driven(model: Model, method: str | None, preface: Callable[[Working], None] | None = None) -> Derivation:
    """`preface` adds the sections that lead up to the prey curve."""
    general = general_model(model)
    shaped, values = model_to_derive(model)
    prey, symbols = shaped.prey, predator_symbols(general)
    draft = Draft(shaped.context)
    shape = find_shape(draft, prey, x)
    area = integrate_prey(draft, prey, x, shape, method)
    predator = Predator(symbols, draft.elapsed, draft.moving)
    in_range = shaped.context.assuming(*draft.required)
    narrowed = with_values(replace(general, context=general.context.assuming(*draft.required)), dict(model.fixed))
    owner = f"The method '{area.method}'" if area.method else "The solution"
    conditions = () if area.patched else remaining_conditions(area.conditions, draft.context, values, owner)

    working = Working(in_range)
    if preface is not None:
        preface(working)
    working.section("The model")
    solution.introduce(working, prey, draft, symbols)
    working.context = in_range.assuming(*area.conditions)
    solution.separate(working, draft, predator)
    working.section("The area under the prey")
    draft.write_to(working)
    working.section("The solution")
    shown = solution.conclude(working, draft, predator, area)
    working.section("Other forms of the solution")
    solution.other_forms(working, predator, area, in_range.conditions)
    results = analyse(working, draft, predator, prey, shape, area, shown)

    curve = substitute(draft.unfold(prey), values)
    size = substitute(draft.unfold(predator.size(area.slope, area.excess.evaluable)), values)
    if values:
        working.section("The given values")
        _state_with_values(working, curve, _shown_with(draft.context, area, shown, values) or size, values)
    log_size = sp.log(symbols.y0) - symbols.v * draft.elapsed + symbols.s * area.numeric
    chosen = area.method if method or (shape and not shape.exponent.is_Integer if area.method else False) else None
    return Derivation(
        model=narrowed,
        method=chosen,
        title=f"{model.title}: the predator {_METHOD_TITLES[chosen]}" if chosen else f"{model.title}: the predator",
        sections=working.sections,
        solution={"x": curve, "y": size},
        conditions=tuple(substitute(draft.unfold(condition), values) for condition in conditions),
        analysis=results_with(results, shaped, values),
        form=DrivenForm(curve, substitute(log_size, values)),
    )


def _shown_with(context: Context, area: Area, shown: sp.Expr, values: Values) -> sp.Expr | None:
    """The solution as it was shown, if that form holds at these values."""
    try:
        remaining_conditions(area.conditions, context, values, "")
    except InputError:
        return None
    return substitute(context.unfold(shown), values)


def _state_with_values(working: Working, curve: sp.Expr, size: sp.Expr, values: Values) -> None:
    listed = [equal(symbol, value) for symbol, value in values.items()]
    sentence = prose(f"With {', '.join(['{}'] * len(listed))}, the two populations are", *listed)
    working.given(sentence, equal(x, curve), equal(y, size))
