"""An ODE solver's account of a square-root model, which uses the model's equations and none of the derived formulas."""

import random
from functools import cache

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

TOLERANCES = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-13, "dense_output": True}


def draws(model, count, **fixed):
    """Seeded rational parameters between 0.3 and 3."""
    chance = random.Random(model.name)
    for _ in range(count):
        values = {each.symbol: sp.Rational(chance.randint(30, 300), 101) for each in model.parameters}
        yield values | {sp.Symbol(name): sp.Rational(value) for name, value in fixed.items()}


def populations(system, values, until, initial=None, start=None):
    """The solution of the equations as they stand."""
    rates = sp.lambdify([system.states], [rate.xreplace(values) for rate in system.rates])
    initial = [float(size.xreplace(values)) for size in system.initial] if initial is None else initial
    start = float(system.start) if start is None else start
    return solve_ivp(lambda _, sizes: rates(np.maximum(sizes, 0)), (start, until), initial, **TOLERANCES).sol


def first_extinction(system, values, until):
    """The time and the index of the first population to die out, or None. A root crosses zero, so it makes an event."""
    acting = [index for index, state in enumerate(system.states) if sp.Tuple(*system.rates).has(state)]
    roots = [sp.Dummy(positive=True) for _ in acting]
    squares = {system.states[index]: root**2 for index, root in zip(acting, roots, strict=True)}
    slopes = [
        sp.expand(system.rates[index].xreplace(values | squares) / (2 * root))
        for index, root in zip(acting, roots, strict=True)
    ]
    slope = sp.lambdify([roots], slopes)
    events = [lambda _, now, index=index: now[index] for index in range(len(roots))]
    for event in events:
        event.terminal = True
    initial = [float(system.initial[index].xreplace(values)) ** 0.5 for index in acting]
    options = TOLERANCES | {"atol": 1e-200, "max_step": 0.25}
    found = solve_ivp(lambda _, now: slope(now), (float(system.start), until), initial, events=events, **options)
    return min(((times[0], index) for index, times in enumerate(found.t_events) if len(times)), default=None)


def true_at(condition, values):
    """As `subs`, in doubles and far sooner. A comparison that is not real is false, as the rest of its case is."""
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(true_at(part, values) for part in condition.args)
    if isinstance(condition, sp.Eq | sp.Ne) and condition.lhs.is_polynomial() and condition.rhs.is_polynomial():
        return bool(condition.xreplace(values))
    try:
        return bool(_compiled(condition, tuple(values))(*map(float, values.values())))
    except (ValueError, ZeroDivisionError):
        return False


@cache
def _compiled(condition, symbols):
    return sp.lambdify(symbols, condition, "math", docstring_limit=0)
