"""All the named models, and giving their parameters values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import sympy as sp

from predprey_sym.errors import InputError, did_you_mean
from predprey_sym.models.growth_curves import GROWTH_CURVES
from predprey_sym.models.model import Model
from predprey_sym.models.systems import SYSTEM_MODELS
from predprey_sym.models.values import exact_value, substitute
from predprey_sym.notation.prose import prose
from predprey_sym.proof.context import Context

MODELS: tuple[Model, ...] = (*GROWTH_CURVES, *SYSTEM_MODELS)


@dataclass(frozen=True)
class FixedModel(Model):
    """A model with values put in. It remembers the `general` one, so that a pipeline can substitute last."""

    general: Model = field(kw_only=True)


def general_model(model: Model) -> Model:
    """The model as it was before any parameter was fixed."""
    return model.general if isinstance(model, FixedModel) else model


def find_model(name: str) -> Model:
    """The model with this name or alias. Case is ignored, and an underscore or a space stands for a hyphen."""
    by_name = {known: model for model in MODELS for known in (model.name, *model.aliases)}
    spelt = str(name).strip().casefold().replace("_", "-").replace(" ", "-")
    if spelt not in by_name:
        names = ", ".join(model.name for model in MODELS)
        raise InputError(f"There is no model '{name}'.{did_you_mean(spelt, by_name)} The models are: {names}.")
    return by_name[spelt]


def fix_parameters(model: Model, values: Mapping[str, object]) -> Model:
    """Give some parameters values: numbers, or text such as '5/2'. Each must lie in the model's range."""
    if not values:
        return model
    given = {_parameter(model, name): exact_value(name, value) for name, value in values.items()}
    general = general_model(model)
    given.update(model.fixed)
    fixed = {parameter.symbol: given[parameter.symbol] for parameter in general.parameters if parameter.symbol in given}
    substituted = replace(
        general,
        parameters=tuple(parameter for parameter in general.parameters if parameter.symbol not in fixed),
        context=_substituted(general, fixed),
        prey=None if general.prey is None else substitute(general.prey, fixed),
        fixed=tuple(fixed.items()),
    )
    return FixedModel(**{entry.name: getattr(substituted, entry.name) for entry in fields(Model)}, general=general)


def remaining_conditions(
    conditions: tuple[sp.Basic, ...], context: Context, values: Mapping[sp.Symbol, sp.Expr], owner: str
) -> tuple[sp.Basic, ...]:
    """What is left of the conditions once the values are put in. `owner` is named in the error if one fails."""
    remaining = []
    for condition in sorted(conditions, key=lambda each: len(each.free_symbols)):
        unfolded = context.unfold(condition)
        involved = [symbol for symbol in values if unfolded.has(symbol)]
        try:
            left = substitute(unfolded, values) if involved else condition
        except TypeError:  # SymPy's way to say that one side is not a real number.
            left = sp.false
        if left == sp.false:
            defined = [name for name, _ in context.definitions if name.is_Symbol and condition.has(name)]
            known = {symbol: substitute(context.unfold(symbol), values) for symbol in (*involved, *defined)}
            given = ", ".join(f"{symbol} = {_shown(value)}" for symbol, value in known.items())
            raise InputError(f"{owner} needs {_in_words(condition)}, but {given}.")
        if left != sp.true:
            remaining.append((conditions.index(condition), left))
    return tuple(dict.fromkeys(left for _, left in sorted(remaining, key=lambda pair: pair[0])))


def _parameter(model: Model, name: str) -> sp.Symbol:
    known = {parameter.symbol.name: parameter.symbol for parameter in model.parameters}
    if name in known:
        return known[name]
    if any(symbol.name == name for symbol, _ in model.fixed):
        raise InputError(f"The parameter {name} of '{model.name}' already has a value.")
    raise InputError(
        f"The model '{model.name}' has no parameter '{name}'.{did_you_mean(name, known)} "
        f"Its parameters are: {', '.join(known)}."
    )


def _substituted(model: Model, values: Mapping[sp.Symbol, sp.Expr]) -> Context:
    context, system = model.context, model.context.system
    conditions = remaining_conditions(context.conditions, context, values, f"The model '{model.name}'")
    if system is not None:
        system = replace(
            system,
            rates=tuple(substitute(rate, values) for rate in system.rates),
            initial=tuple(None if value is None else substitute(value, values) for value in system.initial),
            start=substitute(system.start, values),
        )
    return Context(conditions, tuple((name, substitute(value, values)) for name, value in context.definitions), system)


def _shown(value: sp.Expr) -> str:
    is_long = value.is_real and value.is_number and not (value.is_Rational and value.q < 10)
    return f"{float(value):.12g}" if is_long and 0 < abs(float(value)) < math.inf else str(value)


def _in_words(condition: sp.Basic) -> str:
    if isinstance(condition, sp.Contains):
        element, numbers = condition.args
        kinds = {sp.S.Naturals: "a positive integer", sp.S.Naturals0: "an integer from 0 up"}
        return f"{element} to be {kinds.get(numbers, 'an integer')}"
    return str(prose("{}", condition.replace(sp.Abs, lambda inner: sp.Symbol(f"|{inner}|"))))
