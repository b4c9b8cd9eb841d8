from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from predprey_sym.errors import InputError
from predprey_sym.models.catalogue import MODELS, find_model, fix_parameters


def test_names_and_aliases_are_distinct_and_are_found():
    names = [name for model in MODELS for name in (model.name, *model.aliases)]
    assert len(set(names)) == len(names)
    assert find_model("mitscherlich") is find_model("brody")
    assert find_model("Von_Bertalanffy").name == "von-bertalanffy"
    with pytest.raises(InputError, match="Did you mean 'richards'"):
        find_model("richard")


@pytest.mark.parametrize("value", [2.5, "2.5", "5/2", "25e-1", Fraction(5, 2), Decimal("2.5"), np.float64(2.5)])
def test_a_value_is_exact(value):
    model = fix_parameters(find_model("richards"), {"m": value})
    assert model.fixed == ((sp.Symbol("m"), sp.Rational(5, 2)),)
    assert "m" not in [parameter.symbol.name for parameter in model.parameters]
    assert not model.context.unfold(model.prey).has(sp.Symbol("m"))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"m": 0}, "needs m != 0, but m = 0"),
        ({"k": -0.1}, "needs k > 0, but k = -0.1"),
        ({"A": 5, "AL": 7}, "needs AL < A, but A = 5, AL = 7"),
        ({"K": 1}, "no parameter 'K'. Did you mean 'k'"),
        ({"k": float("nan")}, "k must be a finite real number"),
        ({"k": True}, "k must be a finite real number"),
        ({"k": "a + 1"}, "k must be a finite real number"),
        ({"k": "1e999999999"}, "k has more than"),
        ({"k": "1 +"}, "value of k is not a number"),
    ],
)
def test_an_impossible_value_is_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        fix_parameters(find_model("koya-goshu"), values)


def test_the_boundaries_are_in_range_and_values_can_be_given_in_turn():
    model = fix_parameters(find_model("koya-goshu"), {"s": 0, "v": 0, "AL": 0, "mu": -3})
    assert model.context.system.start == -3
    with pytest.raises(InputError, match="already has a value"):
        fix_parameters(model, {"mu": 1})
    with pytest.raises(InputError, match="AL < A0"):
        fix_parameters(fix_parameters(find_model("koya-goshu"), {"AL": 2}), {"A0": 1})


def test_a_root_with_a_huge_index_is_put_in_at_once():
    model = fix_parameters(find_model("richards"), {"A": 37, "A0": 20, "m": "2.123456789"})
    assert float(model.context.unfold(sp.Symbol("B"))) == pytest.approx(1 - (20 / 37) ** (1 / 2.123456789))


def test_a_power_too_long_to_write_is_rounded():
    model = fix_parameters(find_model("richards"), {"A": 1, "A0": "1.000000000001", "m": "1e-12"})
    assert float(model.context.unfold(sp.Symbol("B"))) == pytest.approx(1 - np.e)
