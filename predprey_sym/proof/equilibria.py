"""Rates and Jacobians at a point, where they may be singular."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from predprey_sym.proof.calculus import Unsupported, derivative, in_plain_states, substitute
from predprey_sym.proof.context import Context
from predprey_sym.proof.domain import Domain, domain_of


def pointwise(context: Context) -> Domain:
    """The domain in which the states are free coordinates: positive, unless a condition says otherwise."""
    system = context.system
    if system is None:
        raise Unsupported("This kind of claim needs a model with equations.")
    conditions = [in_plain_states(context.unfold(condition), system) for condition in context.conditions]
    free = [state for state in system.states if not sp.Tuple(*conditions).has(state)]
    return domain_of(replace(context, conditions=(*conditions, *(sp.Gt(x, 0, evaluate=False) for x in free))))


def value_at(expression: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The value, or where a coordinate of zero makes it singular, its limit from above."""
    zeros = [state for state, value in point.items() if value == 0]
    expression = substitute(expression, {state: value for state, value in point.items() if value != 0})
    singular = [state for state in zeros if _is_singular(expression, [state])]
    if not singular and _is_singular(expression, zeros):
        singular = zeros
    expression = substitute(expression, {state: sp.S.Zero for state in zeros if state not in singular})
    singular = [state for state in singular if expression.has(state)]
    if len(singular) > 1:
        raise Unsupported("The equations are singular at this point in more than one variable.")
    small = sp.Dummy("epsilon")
    return sp.Limit(substitute(expression, {singular[0]: small}), small, 0, "+") if singular else expression


def _is_singular(expression: sp.Expr, zeros: Sequence[sp.Symbol]) -> bool:
    risky = [node.args[0] for node in expression.atoms(sp.log)]
    risky += [node.base for node in expression.atoms(sp.Pow) if not (node.exp.is_number and node.exp.is_positive)]
    values = (substitute(base, dict.fromkeys(zeros, sp.S.Zero)) for base in risky if base.has(*zeros))
    return any(value == 0 or value.has(sp.zoo, sp.nan) for value in values)


def jacobian(rates: Sequence[sp.Expr], states: Sequence[sp.Symbol], point: Sequence[sp.Expr] | None) -> sp.Matrix:
    place = dict(zip(states, point, strict=True)) if point is not None else {}
    return sp.ImmutableMatrix([[value_at(derivative(rate, state), place) for state in states] for rate in rates])


def diagonal_blocks(matrix: sp.Matrix) -> list[sp.Matrix]:
    """The blocks of the matrix in block-triangular form, which share out its eigenvalues."""
    size = range(matrix.rows)
    edges = [(i, j) for i in size for j in size if i != j and matrix[i, j] != 0]
    groups = sp.utilities.iterables.strongly_connected_components((list(size), edges))
    return [matrix.extract(group, group) for group in sorted(map(sorted, groups))]


def determinant(matrix: sp.Matrix) -> sp.Expr:
    """By Laplace's expansion, which leaves the entries as they are."""
    if matrix.rows == 1:
        return matrix[0, 0]
    cofactors = ((j, entry) for j, entry in enumerate(matrix.row(0)) if entry != 0)
    return sp.Add(*((-1) ** j * entry * determinant(matrix.minor_submatrix(0, j)) for j, entry in cofactors))
