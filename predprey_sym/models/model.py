"""What a model is."""

from dataclasses import dataclass
from enum import StrEnum

import sympy as sp

from predprey_sym.proof.context import Context


class Family(StrEnum):
    """Which pipeline derives the model."""

    DRIVEN_PREDATOR = "driven predator"
    SQUARE_ROOT = "square root"
    NO_CLOSED_FORM = "no closed form"


@dataclass(frozen=True)
class Parameter:
    symbol: sp.Symbol
    meaning: str


@dataclass(frozen=True)
class Model:
    """A named set of equations with the range of its parameters.

    `context.system` holds the equations and `context.conditions` the range. A driven predator has the one state y,
    and `prey` is x(t), which may use the abbreviations in `context.definitions`. `fixed` holds the parameters that
    were given a value: they are substituted everywhere and are no longer in `parameters`.
    """

    name: str
    title: str
    summary: str
    family: Family
    parameters: tuple[Parameter, ...]
    context: Context
    prey: sp.Expr | None = None
    aliases: tuple[str, ...] = ()
    fixed: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
