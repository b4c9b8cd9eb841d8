from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy as sp

from predprey_sym.derivation.record import Remark
from predprey_sym.derivation.square_root import stage
from predprey_sym.derivation.square_root.curves import Pair
from predprey_sym.derivation.square_root.pipeline import derive_square_root
from predprey_sym.errors import DerivationError
from predprey_sym.models.catalogue import find_model, fix_parameters
from predprey_sym.models.systems import system_model
from predprey_sym.models.text import ModelText
from tests.derivation.square_root.solver import draws, first_extinction, populations, true_at

t, t_e = sp.symbols("t t_e")
NAMED = ["mickens-1", "mickens-2", "mickens-3", "mickens-4", "mickens-5", "sqrt-sir", "sqrt-food-chain"]
OWN = {
    "competition": ModelText(
        "competition",
        (r"x' = a\sqrt{x} - b x - c\sqrt{xy}", r"y' = d\sqrt{y} - f y - g\sqrt{x}\sqrt{y}"),
        assume=("a, b, c, d, f, g > 0",),
    ),
    "one-way": ModelText("one-way", (r"x' = a\sqrt{x} - b x", r"y' = -v y + s\sqrt{xy}"), assume=("a, b, v, s > 0",)),
    "harvest": ModelText("harvest", (r"N' = r N - h\sqrt{N}",), initial=("N(1) = N_1",), assume=("r, h, N_1 > 0",)),
}
REPEATED_OR_ZERO = [
    ("mickens-2", {"a": 1, "b": 1, "c": 3, "d": 4}),
    ("mickens-2", {"a": 2, "b": 1, "c": 3, "d": 6}),
    ("mickens-2", {"a": 1, "b": 1, "c": 1, "d": 1}),
    ("mickens-3", {"a": 2, "b": 1, "d": 1}),
    ("mickens-4", {"b": 1, "c": 2, "d": 1}),
    ("mickens-5", {"b": 2, "c": 1, "e": 1}),
    ("sqrt-food-chain", {"a": 1, "b": 2, "f": 1, "g": 2}),
    ("competition", {"b": 1, "f": 2, "c": 2, "g": 1}),
    ("one-way", {"b": 1, "v": 1}),
]
OVERDAMPED = [
    ("mickens-2", {"a": 3, "b": 1, "c": 3, "d": 1}),
    ("mickens-3", {"a": 3, "b": 1, "d": 1}),
    ("mickens-4", {"b": 1, "c": 3, "d": 1}),
    ("mickens-5", {"b": 3, "c": 1, "e": 1}),
]
SITUATIONS = [(name, {}) for name in [*NAMED, *OWN]] + REPEATED_OR_ZERO + OVERDAMPED
HORIZON = 80


@cache
def derived(name):
    return derive_square_root(system_model(OWN[name]) if name in OWN else find_model(name))


def remarks(derivation):
    items = (item for section in derivation.sections for item in section.items)
    return " ".join(str(item.sentence) for item in items if isinstance(item, Remark))


@pytest.mark.parametrize("name", [*NAMED, *OWN])
def test_every_step_is_proved(name):
    assert {step.verdict for step in derived(name).steps} == {"proved"}
    assert derived(name).conditions == (t <= t_e,)


@pytest.mark.parametrize(("name", "fixed"), SITUATIONS, ids=str)
def test_solution_and_extinction_match_an_ode_solver(name, fixed):
    derivation = derived(name)
    system, analysis = derivation.model.context.system, derivation.analysis
    for values in draws(derivation.model, 2 if fixed else 4, **fixed):
        end, lost = first_extinction(system, values, HORIZON) or (None, None)
        floats = {
            symbol: sp.Float(value, 30) if fixed.get(symbol.name) is None else value for symbol, value in values.items()
        }
        time = float(system.start) + 0.8 * (min(end or 4, 4) - float(system.start))
        found = [float(derivation.solution[state.name].subs(floats | {t: time})) for state in system.states]
        assert found == pytest.approx(populations(system, values, time)(time), rel=1e-7)
        assert true_at(analysis["never_extinct_if"], values) == (end is None)
        if end is None:
            continue
        product = analysis["extinction_equation"].lhs.subs(floats)
        assert product.subs(t, end * (1 - 1e-6)).n() > 0 > product.subs(t, end * (1 + 1e-6)).n()
        if "first_zeros" in analysis:
            zeros = [float(zero) for zero in analysis["first_zeros"].subs(floats)]
            assert (min(zeros), np.argmin(zeros)) == (pytest.approx(end), lost)


@pytest.mark.parametrize("name", ["mickens-1", "sqrt-sir"])
def test_the_survivor_at_an_extinction(name):
    derivation = derived(name)
    system, losses = derivation.model.context.system, set()
    for values in [*draws(derivation.model, 6), *draws(derivation.model, 3, c=3, d=1, y0="1/10")]:
        if found := first_extinction(system, values, 30):
            end, lost = found
            size = derivation.analysis[f"{system.states[1 - lost]}_when_{system.states[lost]}_ends"].subs(values)
            assert float(size) == pytest.approx(populations(system, values, end)(end)[1 - lost], rel=1e-5, abs=1e-8)
            losses.add(lost)
    assert losses == {0, 1}


@pytest.mark.parametrize("name", NAMED)
def test_the_solution_after_an_extinction(name):
    derivation = derived(name)
    system = derivation.model.context.system
    names = [state.name for state in system.states]
    values = next(draws(derivation.model, 1))
    results = {key: value for key, value in derivation.analysis.items() if "_without_" in key}
    assert len(results) >= 2
    for key, formula in results.items():
        survivor, lost = key.split("_without_")
        sizes = [0 if state in lost.split("_") else 4 + index for index, state in enumerate(names)]
        now = values | {sp.Symbol(f"{state}_e"): size for state, size in zip(names, sizes, strict=True)} | {t_e: 2}
        alone = len(lost.split("_")) == len(derivation.form.states) - 1
        course = populations(system, values, 12 if alone else 2.3, sizes, start=2)
        for time in (2.3, 12) if alone else (2.3,):
            expected = course(time)[names.index(survivor)]
            assert float(formula.subs(now).subs(t, time)) == pytest.approx(expected, rel=1e-7, abs=1e-9)


def test_the_period_of_a_closed_orbit():
    derivation = derived("mickens-1")
    values = dict(zip(sp.symbols("a b c d x0 y0"), map(sp.Integer, (3, 2, 5, 3, 3, 2)), strict=True))
    period = float(derivation.analysis["period"].subs(values))
    course = populations(derivation.model.context.system, values, period)
    assert course(period) == pytest.approx([3, 2])
    assert course(period / 2) != pytest.approx([3, 2], rel=0.01)


@pytest.mark.parametrize(("name", "fixed"), [*((name, {}) for name in NAMED), *REPEATED_OR_ZERO[:3]], ids=str)
def test_equilibria_and_their_stability(name, fixed):
    derivation = derived(name)
    system, analysis = derivation.model.context.system, derivation.analysis
    for values in draws(derivation.model, 2, **fixed):
        free = values | dict.fromkeys(system.states, sp.Integer(2))
        for index, point in enumerate(analysis["equilibria"]):
            if not analysis["exists_if"][index].subs(free):
                continue
            point = point.subs(free)
            rates = sp.Tuple(*system.rates).subs(values).subs(zip(system.states, point, strict=True))
            assert [float(rate) for rate in rates] == pytest.approx([0] * len(rates), abs=1e-12)
            point = np.array(point, dtype=float)
            distances = _distances_after_nudges(system, values, point)
            natures = ("asymptotically_stable", "neutrally_stable", "unstable")
            (nature,) = (each for each in natures if analysis[f"{each}_if"][index].subs(free))
            assert (distances.max() > 0.01) == (nature == "unstable")
            assert (distances[:, -1].max() < 1e-7) == (nature == "asymptotically_stable")


def _distances_after_nudges(system, values, point):
    """Distances in the square roots, in which a nudge off an axis is no larger than one along it."""
    times, roots = np.linspace(0, 150, 16), np.sqrt(point)
    rates = sp.lambdify([system.states], [rate.xreplace(values) for rate in system.rates])
    rows = []
    for nudge in 1e-3 * np.eye(len(point)):
        now, row = roots + nudge, []
        for _ in times:
            row.append(np.abs(now - roots).max())
            for _ in range(100 if row[-1] < 0.02 else 0):  # Heun's method, which holds a lost root at zero.
                guess = np.maximum(now + 0.1 * _slope(rates, now), 0)
                now = np.maximum(now + 0.05 * (_slope(rates, now) + _slope(rates, guess)), 0) * (guess > 0)
        rows.append(row)
    return np.array(rows)


def _slope(rates, roots):
    return np.divide(rates(roots**2), 2 * roots, out=np.zeros_like(roots), where=roots > 0)


def test_the_jacobian_matches_finite_differences():
    derivation = derived("sqrt-food-chain")
    system, values = derivation.model.context.system, next(draws(derivation.model, 1))
    rates = sp.lambdify([system.states], sp.Matrix(system.rates).xreplace(values))
    at = np.array([1.3, 0.7, 2.1])
    expected = np.hstack([(rates(at + step) - rates(at - step)) / 2e-6 for step in 1e-6 * np.eye(3)])
    found = derivation.analysis["jacobian"].subs(values).subs(zip(system.states, at, strict=True))
    assert np.array(found, dtype=float) == pytest.approx(expected, abs=1e-7)


def test_the_paper_s_formula_before_the_prey_is_lost():
    values = {"a": 1, "b": 1, "c": 1, "d": 1, "x0": 9, "y0": 1}
    derivation = derive_square_root(fix_parameters(find_model("mickens-1"), values))
    assert derivation.solution["x"] == (1 + 2 * sp.cos(t / 2)) ** 2
    assert derivation.analysis["extinction_time"] == 4 * sp.pi / 3
    assert derivation.conditions == (t <= 4 * sp.pi / 3,)
    assert set(derivation.analysis) & {"y_without_x", "x_without_y"} == {"y_without_x"}


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("mickens-1", (1, 1, 1, 1, 1, 1)),  # At rest.
        ("mickens-2", (1, 1, 1, 1, 1, 4)),  # A double zero eigenvalue.
        ("mickens-3", (0.1, 1, 1, 1, 1.1, 0.01)),  # Lost only after several swings.
        ("mickens-3", (3, 1, 1, 2, 0.3, 2.5)),
        ("mickens-4", (1, 1, 2, 1, 3.89, 0.38)),
        ("mickens-4", (1, 1, 1, 1, 100, 1)),  # The prey starts at a turning point.
        ("mickens-5", (2.18, 1.89, 1.94, 2.09, 1.42, 4.76, 2.48)),
        ("sqrt-food-chain", (1, 1, 1, 1, 1, 1.25, 1, 4, 1, 1)),  # A slope that only touches zero.
        ("sqrt-food-chain", (4, 4, 4, 1, 2, 1, 2, 2, 1, 2)),
    ],
    ids=str,
)
def test_the_extinction_time_when_every_parameter_is_fixed(name, values):
    model = find_model(name)
    model = fix_parameters(model, dict(zip((each.symbol.name for each in model.parameters), values, strict=True)))
    derivation = derive_square_root(model)
    end, _ = first_extinction(model.context.system, {}, HORIZON) or (np.inf, None)
    assert float(derivation.analysis["extinction_time"]) == pytest.approx(end)
    time = min(end, 2) / 2
    found = [float(size.subs(t, time)) for size in derivation.solution.values()]
    assert found == pytest.approx(populations(model.context.system, {}, time)(time))


def test_a_root_that_only_touches_zero_is_lost():
    model = fix_parameters(find_model("mickens-1"), {"a": 4, "b": 4, "c": 1, "d": 1, "x0": 4, "y0": 1})
    derivation = derive_square_root(model)
    assert derivation.solution["x"] == (1 + sp.cos(t)) ** 2
    assert derivation.analysis["extinction_time"] == sp.pi


def test_the_condition_for_survival_takes_subs():
    condition = derived("mickens-4").analysis["never_extinct_if"]
    values = dict.fromkeys(sp.symbols("a b c d y0"), 1)
    assert [condition.subs(values | {sp.Symbol("x0"): start}) for start in (2, 100)] == [True, False]


def test_the_solution_takes_floats_on_the_border_between_cases():
    derivation = derived("mickens-4")
    values = dict(zip(sp.symbols("a b c d x0 y0"), map(sp.Float, (1, 0.1, 0.6, 0.9, 2, 3)), strict=True))
    expected = populations(derivation.model.context.system, values, 0.5)(0.5)
    assert [sp.N(size.subs(values | {t: 0.5})) for size in derivation.solution.values()] == pytest.approx(expected)


def test_a_population_that_starts_at_zero_stays_there():
    text = replace(OWN["competition"], initial=("x(0) = 0", "y(0) = 4"))
    derivation = derive_square_root(system_model(text))
    values = next(draws(derivation.model, 1))
    found = [float(size.subs(values).subs(t, 1)) for size in derivation.solution.values()]
    assert found == pytest.approx(populations(derivation.model.context.system, values, 1)(1))


def test_a_case_that_the_assumptions_exclude_is_left_out():
    equations = (r"x' = a x - b\sqrt{xy}", r"y' = -c y + d\sqrt{xy}")
    derivation = derive_square_root(system_model(ModelText("m", equations, assume=("a, b, c, d > 0", "a > b + d"))))
    assert derivation.solution["x"].has(sp.cosh)
    assert not derivation.solution["x"].has(sp.cos)


def test_an_irreducible_cubic_keeps_the_linear_form_for_the_numeric_layer():
    equations = (r"x' = \sqrt{x} - \sqrt{xy}", r"y' = -y + \sqrt{xy} - \sqrt{yz}", r"z' = -z + 2\sqrt{yz}")
    derivation = derive_square_root(system_model(ModelText("chain", equations)))
    assert derivation.solution == {}
    assert 2 * derivation.form.matrix == sp.Matrix([[0, -1, 0], [1, -1, -1], [0, 2, -1]])
    assert "no closed form" in remarks(derivation)


@pytest.mark.parametrize(
    ("equation", "reason"),
    [
        (r"x' = \sqrt{x} - x y", "has the term -sqrt(x)*y/2, which is not linear"),
        (r"x' = t\sqrt{x} - \sqrt{xy}", "has the term t/2, which depends on time"),
    ],
)
def test_it_says_why_the_substitution_fails(equation, reason):
    derivation = derive_square_root(system_model(ModelText("m", (equation, r"y' = -y + \sqrt{xy}"))))
    assert (derivation.form, derivation.solution) == (None, {})
    assert reason in remarks(derivation)


def test_a_wrong_solution_fails_loudly(monkeypatch):
    right = Pair.at
    monkeypatch.setattr(stage.Pair, "at", lambda self, time: right(self, -time))
    with pytest.raises(DerivationError, match="solve the linear system"):
        derive_square_root(find_model("mickens-1"))
