import pytest
import sympy as sp

from predprey_sym.errors import InputError
from predprey_sym.models.premises import extend, read_model, substituted
from predprey_sym.models.text import ModelText
from predprey_sym.notation.reader import read_expression

a, b, c, d, e, k, q, r, t, u, x, y, z, C, K, L, N, V, tau = sp.symbols("a b c d e k q r t u x y z C K L N V tau")
S = sp.Symbol
X = sp.Function("x")


def model(*equations, **rest):
    rest = {key: value if key == "time" else tuple(value) for key, value in rest.items()}
    return read_model(ModelText("m", equations, **rest))


@pytest.mark.parametrize(
    ("equations", "rest", "rates"),
    [
        (["x' = x(a-bx)"], {}, {x: x * (a - b * x)}),
        ([r"V \dot C = q(c - C)"], {}, {C: q * (c - C) / V}),
        ([r"\frac{1}{N}\frac{dN}{dt} = r"], {}, {N: r * N}),
        ([r"\frac{d\ln N}{dt} = r"], {}, {N: r * N}),
        ([r"\frac{d}{dt}(Vx(t)) + x = 0"], {}, {x: -x / V}),
        (["y' + ky = e^{-t}"], {}, {y: sp.exp(-t) - k * y}),
        (["dx = -kx dt"], {}, {x: -k * x}),
        ([r"\dot y = -dy + exy", r"\dot x = x(a) - y'"], {}, {y: e * x * y - d * y, x: a * x + d * y - e * x * y}),
        ([r"\frac{dy}{dx} = y e^{-y}"], {"time": "x"}, {y: y * sp.exp(-y)}),
        ([r"\frac{du}{d\tau} = u"], {"time": r"\tau"}, {u: u}),
        (["du/dtau = u*tau"], {"time": "tau"}, {u: u * tau}),
        (["dL/dt = k*(Linf - L)"], {}, {L: k * (S("Linf") - L)}),
        (["dC/dt = -Vm C/(Km + C)"], {"assume": ["Vm, Km > 0"]}, {C: -S("Vm") * C / (S("Km") + C)}),
        (["dprey/dt = r*prey"], {}, {S("prey"): r * S("prey")}),
        (["x' = -k'x"], {}, {x: -S("k_prime") * x}),
        (["x' = f(x)"], {"define": ["f(c) = rc(1-c)"]}, {x: r * x * (1 - x)}),
        (["x' = r(t)x"], {"define": ["r(t) = a + bt"]}, {x: (a + b * t) * x}),
        (["x' = -x/N", "y' = x/N"], {"define": ["N = x + y"]}, {x: -x / (x + y), y: x / (x + y)}),
        (["x' = y, y' = -x"], {}, {x: y, y: -x}),
        ([r"\frac{d[A]}{dt} = -k_1[A][B]"], {}, {S("[A]"): -S("k1") * S("[A]") * S("[B]")}),
        ([r"\dot{N}_1 = r N_1", r"\dot{N_2} = N_1"], {}, {S("N1"): r * S("N1"), S("N2"): S("N1")}),
        (["i' = b s i", "s' = -b s i"], {}, {S("i"): b * S("s") * S("i"), S("s"): -b * S("s") * S("i")}),
        (["W' = W(a - W)"], {}, {S("W"): S("W") * (a - S("W"))}),
        (["d' = -kd"], {}, {d: -k * d}),
        ([r"\frac{de}{dt} = -ke"], {}, {e: -k * e}),
        ([r"x' = \gamma(1-x) - W(1+x)"], {}, {x: S("gamma") * (1 - x) - S("W") * (1 + x)}),
        ([r"x' = k(x) + \Gamma(a - x)"], {"assume": [r"k, \Gamma > 0"]}, {x: k * x + S("Gamma") * (a - x)}),
    ],
)
def test_states_and_rates(equations, rest, rates):
    system = model(*equations, **rest).context.system
    assert system.states == tuple(rates)
    assert [sp.expand(found - rate) for found, rate in zip(system.rates, rates.values(), strict=True)] == [0] * len(
        rates
    )


@pytest.mark.parametrize(
    ("initial", "start", "values"),
    [
        (["x(0) = x_0"], 0, (S("x0"), None)),
        (["y(t_0) = 1", "x(t_0) = a"], S("t0"), (a, 1)),
        (["x(0) = y(0) = 1"], 0, (1, 1)),
        (["(x(1), y(1)) = (a, 0)"], 1, (a, 0)),
        ([r"x(\mu) = a, y(\mu) = b"], S("mu"), (a, b)),
        (["x_0 = x(0)"], 0, (S("x0"), None)),
        (["x(t=0) = a"], 0, (a, None)),
    ],
)
def test_initial_values(initial, start, values):
    system = model("x' = y", "y' = -x", initial=initial).context.system
    assert (system.start, system.initial) == (start, values)


@pytest.mark.parametrize(
    ("assume", "declared"), [("a, e > 0", True), ("0 < e < 1", True), ("x > e", False), ("a > 0, x > e", False)]
)
def test_an_assumption_can_declare_e(assume, declared):
    assert read_expression("e", extend(None, [], [assume]).scope) == (e if declared else sp.E)


def test_a_claim_adds_to_its_model():
    base = model("x' = x(a-bx)", define=["K = a/b"], assume=["a, b > 0"])
    premises = extend(base, ["V = x - K", r"x_\infty = \lim_{t\to\infty} x(t)", "K = 2"], ["x(0) < K"])
    assert premises.scope.varying == {"V"}
    assert premises.context.unfold(V) == X(t) - 2
    assert premises.context.conditions == (a > 0, b > 0, X(0) < K)


@pytest.mark.parametrize(
    ("substitute", "values", "time"),
    [
        (["z = 1/x"], {z: 1 / X(t)}, "t"),
        (["u = x/K", r"\tau = rt"], {u: X(t) / K, tau: r * t}, "tau"),
        (["x = Ku", r"t = \tau/r"], {u: X(t) / K, tau: r * t}, "tau"),
        (["x = u^2"], {u: sp.sqrt(X(t))}, "t"),
        (["u(t) = cx(t)", "c = 1/K"], {u: X(t) / K, c: 1 / K}, "t"),
    ],
)
def test_substitutions_go_either_way_round(substitute, values, time):
    scope, found = substituted(model("x' = rx(1 - x/K)"), substitute)
    assert dict(found) == values
    assert (scope.states[0], scope.time) == (next(iter(values)).name, time)


@pytest.mark.parametrize(
    ("equations", "rest", "message"),
    [
        (["x' = ax"], {"define": ["a = b + 1", "b = 2a"]}, "model 'm': define: .*circular: . uses . uses ."),
        (["x' = ax"], {"define": ["f(c) = f(c) + 1"]}, "circular"),
        (["x' = ax"], {"define": ["a = 1", "a = 2"]}, "defined twice"),
        (["x' = ax"], {"define": ["x = 1"]}, "already determine"),
        (["x' = ax"], {"define": ["a + b = 1"]}, "belongs in assume"),
        (["x' = ax"], {"assume": ["a"]}, "assume: A condition needs a relation"),
        (["x' = ax"], {"initial": ["y(0) = 1"]}, "value of a state"),
        (["x' = y", "y' = x"], {"initial": ["x(0) = 1", "y(1) = 1"]}, "different times"),
        (["x'' = -x"], {}, "first order"),
        (["x'^2 = x"], {}, "not linear"),
        (["x = 1"], {}, "no derivative"),
        (["x' = 1", "x' = 2"], {}, "second equation"),
        (["dy/dx = y"], {}, "time = 'x'"),
        (["x' = r(t) x"], {}, "function r"),
        ([r"x' = -x(t-\tau)"], {}, "delay"),
    ],
)
def test_errors_name_the_cause_and_the_place(equations, rest, message):
    with pytest.raises(InputError, match=message):
        model(*equations, **rest)
