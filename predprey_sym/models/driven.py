"""The model in which a known prey x(t) drives the predator y' = (s x - v) y."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy as sp

from predprey_sym.models.model import Family, Model, Parameter
from predprey_sym.proof.context import Context, System

TIME = sp.Symbol("t")
PREY = sp.Function("x")
PREDATOR = sp.Function("y")


class PredatorSymbols(NamedTuple):
    """The predator's starting size and its two rates."""

    y0: sp.Symbol
    s: sp.Symbol
    v: sp.Symbol


USUAL_SYMBOLS = PredatorSymbols(*sp.symbols("y0 s v"))
_SPARE_NAMES = ("y_init", "s_y", "v_y")
_MEANINGS = ("starting size of the predator", "predator births per unit of prey", "predator death rate")


def predator_symbols_beside(taken: Iterable[str]) -> PredatorSymbols:
    """y0, s and v, but for a letter that the prey already uses."""
    names = set(taken)
    symbols = []
    for usual, spare in zip(USUAL_SYMBOLS, _SPARE_NAMES, strict=True):
        while spare in names:
            spare += "y"
        symbols.append(sp.Symbol(spare) if usual.name in names else usual)
    return PredatorSymbols(*symbols)


def predator_symbols(model: Model) -> PredatorSymbols:
    """The predator's parameters in a model in which none is fixed."""
    return PredatorSymbols(*(parameter.symbol for parameter in model.parameters[-3:]))


def driven_model(
    name: str,
    title: str,
    summary: str,
    prey: sp.Expr,
    parameters: Sequence[Parameter],
    conditions: Sequence[sp.Basic],
    definitions: Sequence[tuple[sp.Basic, sp.Basic]] = (),
    start: sp.Expr = sp.S.Zero,
    aliases: Sequence[str] = (),
) -> Model:
    """Add the predator, with its parameters and their range, to a prey curve."""
    taken = [*(parameter.symbol.name for parameter in parameters), *(str(defined) for defined, _ in definitions)]
    y0, s, v = predator = predator_symbols_beside(taken)
    y = sp.Symbol("y")
    context = Context(
        conditions=(*conditions, y0 > 0, s >= 0, v >= 0),
        definitions=(*definitions, (PREY, sp.Lambda(TIME, prey))),
        system=System(TIME, (y,), ((s * PREY(TIME) - v) * y,), (y0,), start),
    )
    everything = (*parameters, *map(Parameter, predator, _MEANINGS))
    return Model(name, title, summary, Family.DRIVEN_PREDATOR, everything, context, prey, tuple(aliases))
