"""Quantities that stay constant along the solutions of a system."""

from collections import defaultdict

import sympy as sp

from predprey_sym.derivation.qualitative.conditions import known_sign
from predprey_sym.proof.context import Context, System


def conserved_weights(system: System) -> list[tuple[sp.Expr, ...]]:
    """The weights of each independent sum of populations that stays constant."""
    size = len(system.states)
    rows: dict[sp.Expr, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * size)
    for index, rate in enumerate(system.rates):
        for term in sp.Add.make_args(sp.expand_mul(rate)):
            coefficient, shape = term.as_independent(*system.states, system.time, as_Add=False)
            rows[shape][index] += coefficient
    return [tuple(vector) for vector in null_vectors(sp.Matrix(list(rows.values())))]


def null_vectors(matrix: sp.Matrix) -> list[sp.Matrix]:
    """As `Matrix.nullspace`, which takes a fifth of a second to load what it needs for simplifying."""
    if not matrix.rows:
        return []
    basis = matrix.to_DM(field=True).nullspace(divide_last=True).to_Matrix()
    return [basis[row, :].T.applyfunc(sp.factor) for row in range(basis.rows)]


def separated(system: System) -> tuple[sp.Expr, sp.Expr] | None:
    """P(x) and Q(y) with P dx + Q dy = 0 along the orbits of two populations, if the variables separate."""
    if len(system.states) != 2 or any(rate == 0 or rate.has(system.time) for rate in system.rates):
        return None
    x, y = system.states
    (x_by_x, x_by_y), (y_by_x, y_by_y) = (sp.factor(rate).as_independent(y, as_Add=False) for rate in system.rates)
    if sp.cancel(x_by_y / y_by_y).has(x):
        return None
    return sp.cancel(y_by_x / x_by_x), sp.cancel(-x_by_y / y_by_y)


def antiderivative(integrand: sp.Expr, state: sp.Symbol, context: Context) -> sp.Expr | None:
    """The integral of a sum of numerical powers of the state and of linear functions of it."""
    integrand = sp.apart(integrand, state) if integrand.is_rational_function(state) else sp.expand(integrand)
    total = sp.S.Zero
    for term in sp.Add.make_args(integrand):
        coefficient, shape = sp.factor(term).as_independent(state, as_Add=False)
        base, power = (state, sp.S.Zero) if shape == 1 else shape.as_base_exp()
        slope = base.diff(state)
        if slope.has(state) or not power.is_Rational:
            return None
        logarithm = sp.log(base) if known_sign(base, context) == 1 else sp.log(base**2) / 2
        total += coefficient / slope * (logarithm if power == -1 else base ** (power + 1) / (power + 1))
    return total
