import pytest
import sympy as sp

from predprey_sym.errors import InputError
from predprey_sym.models.own_prey import prey_model, prey_rate_model

A, c, k, t, x = sp.symbols("A c k t x")


def test_a_curve_may_be_named_and_e_is_eulers_number():
    assert prey_model(r"N(t) = A \exp(k e t)").prey == A * sp.exp(k * sp.E * t)
    assert prey_model("A e t", ["e > 0"]).prey == A * sp.Symbol("e") * t


@pytest.mark.parametrize(
    ("text", "assume", "start"),
    [
        ("A exp(-(t - c)^k)", [], c),
        ("A exp(-(t - c)^2)", ["c > 0"], 0),
        ("A (t + c)^k", [], 0),
        ("A (1 - e^{-(t - c)})^k", [], 0),
        ("A (1 - e^{-(t - c)})^k", ["c > 0"], c),
        ("A (t - c)^k", [r"c \leq 0"], 0),
        ("A t", [r"t \geq 2"], 2),
    ],
)
def test_when_time_starts(text, assume, start):
    assert prey_model(text, assume).context.system.start == start


@pytest.mark.parametrize(
    ("text", "assume", "message"),
    [
        ("k x (1 - x)", [], "by its rate"),
        (r"\frac{dx}{dt} = k x", [], "rate"),
        ("A e^{k u}", [], "must be written t"),
        ("A t", ["K > 0"], "about K, which is not in the prey"),
        ("A t", ["t < 3"], "only assumption about time"),
        ("A t > 0", [], "one formula"),
        (r"\int_0^t u du", [], "explicit formula"),
        ("sqrt(-1) t", [], "real and finite"),
        ("A t", ["A > 0", "A < 0"], "contradict"),
    ],
)
def test_what_is_not_a_prey_is_refused(text, assume, message):
    with pytest.raises(InputError, match=message):
        prey_model(text, assume)


def test_a_rate_in_any_letter():
    model = prey_rate_model(r"\dot N = k N (1 - N/A)", ["k, A > 0"])
    assert model.context.system.rates[0] == k * x * (1 - x / A)
    assert model.context.system.initial[0] == sp.Symbol("N0")
    with pytest.raises(InputError, match="not on the predator"):
        prey_rate_model("k x - x y")
