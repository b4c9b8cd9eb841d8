"""What the tests share: derivations made once, seeded parameters, and the predator by quadrature."""

import random
from functools import cache

import mpmath
import sympy as sp

from predprey_sym.derivation.pipeline import derive_model
from predprey_sym.models.catalogue import find_model, fix_parameters

t = sp.Symbol("t")
DIGITS = 30


@cache
def derived(name, method=None, **values):
    return derive_model(fix_parameters(find_model(name), values), method)


def at(expression, values):
    """As an outsider would: `subs`, then `evalf`."""
    return expression.subs({sp.Symbol(name): sp.Float(value, 45) for name, value in values.items()}).evalf(DIGITS)


def holds(condition, values):
    return bool(condition.subs({sp.Symbol(name): sp.Float(value, 45) for name, value in values.items()}))


def parameters(seed, **given):
    """Every parameter of the family. Even seeds start the prey below its limit, and odd ones above."""
    draw = random.Random(seed).uniform
    A = 10 ** draw(0, 3)
    A0 = A * (draw(1.2, 5) if seed % 2 else draw(0.05, 0.8))
    k = 10 ** draw(-1.5, 0.5)
    drawn = {"A": A, "A0": A0, "AL": min(A, A0) * draw(0, 0.6), "k": k, "m": draw(0.3, 5) * (-1) ** (seed // 2)}
    drawn |= {"nu": draw(0.5, 3), "mu": draw(-2, 2), "delta": draw(0.5, 2), "t": 2 + draw(0.1, 3) / k}
    return drawn | {"y0": draw(1, 200), "s": k / A * draw(0.2, 3), "v": k * draw(0.2, 3)} | given


_FAMILY = {"AL": 0, "nu": 1, "mu": 0, "delta": 1}
SPECIAL_CASES = {
    "logistic": _FAMILY | {"m": -1},
    "brody": _FAMILY | {"m": 1},
    "von-bertalanffy": _FAMILY | {"m": 3},
    "richards": _FAMILY,
    "generalized-logistic": {"nu": 1, "mu": 0, "delta": 1},
    "weibull": {"AL": 0, "m": 1},
    "koya-goshu": {},
}


def curve(name, values):
    """The prey and its starting time, typed from the definition of the family and not taken from the catalogue."""
    p = {key: mpmath.mpf(value) for key, value in (values | SPECIAL_CASES.get(name, _FAMILY)).items()}
    A, AL, A0, k, m, nu, mu, delta = (p[key] for key in ("A", "AL", "A0", "k", "m", "nu", "mu", "delta"))

    def prey(time):
        if name == "exponential":
            return A0 * mpmath.exp(k * time)
        decay = mpmath.exp(-k * (abs(time - mu) / delta) ** nu)
        if name == "gompertz":
            return A * (A0 / A) ** decay
        return AL + (A - AL) * (1 - decay + ((A0 - AL) / (A - AL)) ** (1 / m) * decay) ** m

    return prey, mu


def predator(prey, start, values):
    with mpmath.workdps(DIGITS):
        elapsed = mpmath.mpf(values["t"]) - start
        area = mpmath.quad(prey, [start + elapsed * part for part in (0, 2**-12, 2**-8, 2**-5, 2**-3, 0.5, 1)])
        return values["y0"] * mpmath.exp(values["s"] * area - values["v"] * elapsed)


def assert_close(found, expected, tolerance=1e-20):
    assert found.is_real, found
    with mpmath.workdps(DIGITS):
        assert abs(mpmath.mpf(found) / mpmath.mpf(expected) - 1) < tolerance, (found, expected)
