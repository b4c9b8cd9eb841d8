"""The named prey curves. An entry gives x(t) and its range; the integration rules do the rest."""

import sympy as sp

from predprey_sym.models.driven import TIME as t
from predprey_sym.models.driven import driven_model
from predprey_sym.models.model import Model, Parameter

A, AL, A0, B, k, m, nu, mu, delta = sp.symbols("A AL A0 B k m nu mu delta")

_MEANINGS = {
    A: "size that the prey approaches",
    AL: "floor of the prey",
    A0: "starting size of the prey",
    k: "growth rate of the prey",
    m: "shape exponent",
    nu: "exponent of time",
    mu: "starting time",
    delta: "time scale",
}


def _parameters(*symbols: sp.Symbol) -> list[Parameter]:
    return [Parameter(symbol, _MEANINGS[symbol]) for symbol in symbols]


_SATURATING = (A > 0, A0 > 0, k > 0)
_OVER_A_FLOOR = (AL >= 0, AL < A, AL < A0)
_STRETCHED = (nu > 0, delta > 0)
_decay = sp.exp(-k * t)
_stretched_decay = sp.exp(-k * ((t - mu) / delta) ** nu)
_gap_over_floor = 1 - ((A0 - AL) / (A - AL)) ** (1 / m)

GROWTH_CURVES: tuple[Model, ...] = (
    driven_model(
        "exponential",
        "Exponential prey",
        "Prey that grows at a constant relative rate.",
        prey=A0 * sp.exp(k * t),
        parameters=_parameters(A0, k),
        conditions=(A0 > 0, k > 0),
    ),
    driven_model(
        "logistic",
        "Logistic prey",
        "Prey whose relative growth rate falls linearly with its size.",
        prey=A / (1 + B * _decay),
        parameters=_parameters(A, A0, k),
        conditions=_SATURATING,
        definitions=[(B, A / A0 - 1)],
    ),
    driven_model(
        "brody",
        "Brody prey",
        "Prey whose distance from its final size decays exponentially.",
        prey=A * (1 - B * _decay),
        parameters=_parameters(A, A0, k),
        conditions=_SATURATING,
        definitions=[(B, 1 - A0 / A)],
        aliases=("monomolecular", "mitscherlich"),
    ),
    driven_model(
        "von-bertalanffy",
        "Von Bertalanffy prey",
        "Prey whose cube root follows a Brody curve.",
        prey=A * (1 - B * _decay) ** 3,
        parameters=_parameters(A, A0, k),
        conditions=_SATURATING,
        definitions=[(B, 1 - (A0 / A) ** sp.Rational(1, 3))],
    ),
    driven_model(
        "richards",
        "Richards prey",
        "Any real power of a Brody curve.",
        prey=A * (1 - B * _decay) ** m,
        parameters=_parameters(A, A0, k, m),
        conditions=(*_SATURATING, sp.Ne(m, 0)),
        definitions=[(B, 1 - (A0 / A) ** (1 / m))],
    ),
    driven_model(
        "generalized-logistic",
        "Generalized logistic prey",
        "A Richards curve with a negative exponent, over a floor.",
        prey=AL + (A - AL) * (1 - B * _decay) ** m,
        parameters=_parameters(A, AL, A0, k, m),
        conditions=(*_SATURATING, *_OVER_A_FLOOR, m < 0),
        definitions=[(B, _gap_over_floor)],
    ),
    driven_model(
        "gompertz",
        "Gompertz prey",
        "Prey whose logarithm follows a Brody curve: Richards for a large exponent.",
        prey=A * sp.exp(-B * _decay),
        parameters=_parameters(A, A0, k),
        conditions=_SATURATING,
        definitions=[(B, sp.log(A / A0))],
    ),
    driven_model(
        "weibull",
        "Weibull prey",
        "A Brody curve in a power of time.",
        prey=A * (1 - B * _stretched_decay),
        parameters=_parameters(A, A0, k, nu, mu, delta),
        conditions=(*_SATURATING, *_STRETCHED),
        definitions=[(B, 1 - A0 / A)],
        start=mu,
        aliases=("generalized-weibull",),
    ),
    driven_model(
        "koya-goshu",
        "Koya–Goshu prey",
        "The whole family: a Richards curve over a floor, in a power of time.",
        prey=AL + (A - AL) * (1 - B * _stretched_decay) ** m,
        parameters=_parameters(A, AL, A0, k, m, nu, mu, delta),
        conditions=(*_SATURATING, *_OVER_A_FLOOR, sp.Ne(m, 0), *_STRETCHED),
        definitions=[(B, _gap_over_floor)],
        start=mu,
    ),
)
