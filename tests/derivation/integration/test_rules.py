from dataclasses import replace

import mpmath
import pytest
import sympy as sp

from predprey_sym.derivation.integration import antiderivative, formulas, richards
from predprey_sym.derivation.integration.evaluable import evaluable
from predprey_sym.derivation.pipeline import derive_model, derive_prey
from predprey_sym.errors import DerivationError
from predprey_sym.models.catalogue import find_model


def break_rule(monkeypatch, rule):
    def doubled(*arguments):
        found = rule(*arguments)
        return found and replace(found, antiderivative=2 * found.antiderivative)

    monkeypatch.setattr(antiderivative, "RULES", tuple(doubled if r is rule else r for r in antiderivative.RULES))


@pytest.mark.parametrize(
    ("rule", "name"),
    [
        (formulas.power, "logistic"),
        (formulas.power, "von-bertalanffy"),
        (formulas.exponential_integral, "gompertz"),
        (formulas.damped_wave, "exponential"),
    ],
)
def test_a_broken_rule_fails_loudly(monkeypatch, rule, name):
    break_rule(monkeypatch, rule)
    with pytest.raises(DerivationError, match=r"failed its check \(erratum\)"):
        derive_model(find_model(name))


def test_a_broken_rule_fails_loudly_for_a_users_prey_too(monkeypatch):
    break_rule(monkeypatch, formulas.gaussian)
    with pytest.raises(DerivationError, match="error function"):
        derive_prey("exp(-t^2)")


def test_a_wrong_hypergeometric_parameter_fails_loudly(monkeypatch):
    monkeypatch.setattr(richards, "_generalized", lambda m, z: m * z * sp.hyper([1, 1, -m], [2, 2], z))
    with pytest.raises(DerivationError, match="hypergeometric form"):
        derive_model(find_model("richards"))


def test_the_rules_see_the_curve_and_not_its_name():
    disguised = replace(find_model("gompertz"), name="logistic", title="Logistic prey")
    assert derive_model(disguised).solution["y"].has(sp.Ei)


@pytest.mark.parametrize(("m", "z"), [(-2, "9/10"), (3, "-40"), ("5/2", "-9/10"), (-40, "-1/2")])
def test_a_binomial_series_evaluates(m, z):
    exponent, j = sp.symbols("m j")
    series = evaluable(sp.Sum(sp.binomial(exponent, j) * (-sp.Rational(z)) ** j, (j, 0, sp.oo)))
    expected = (1 - sp.Rational(z)) ** sp.Rational(m)
    assert abs((series.subs(exponent, sp.Rational(m)).evalf(25) / expected).evalf(25) - 1) < 1e-22


def test_an_integral_evaluates_when_it_is_long_tiny_or_infinite():
    u = sp.Symbol("u")
    cases = [
        (sp.Integral(sp.exp(sp.cos(u)), (u, 0, 40 * sp.pi)), 40 * mpmath.pi * mpmath.besseli(0, 1)),
        (sp.Integral(sp.exp(-200 - u), (u, 0, 10**6)), mpmath.exp(-200)),
        (sp.Integral(sp.exp(-sp.sqrt(u - 3)), (u, 3, sp.oo)), 2),
    ]
    for integral, expected in cases:
        assert float(evaluable(integral).evalf(15)) == pytest.approx(float(expected), rel=1e-13, abs=0)
