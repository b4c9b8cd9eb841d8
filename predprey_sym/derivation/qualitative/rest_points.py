"""Find the equilibria with no negative population, by elimination that takes a bounded amount of work."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import sympy as sp

from predprey_sym.derivation.qualitative.conditions import holds, known_sign, open_factors, shortest
from predprey_sym.proof.context import Context, System

_MOST_OPERATIONS = 300


@dataclass(frozen=True)
class RestPoint:
    """A population that is free to take any positive size stands for itself in `point`."""

    point: tuple[sp.Expr, ...]
    positive: tuple[sp.Basic, ...]

    @property
    def exists(self) -> sp.Basic:
        return sp.And(*self.positive)


@dataclass
class RestPoints:
    """The equilibria for general values of the parameters. `complete` is false if some equations were too hard.

    There may be more where one of the `special` expressions in the parameters vanishes.
    """

    found: list[RestPoint] = field(default_factory=list)
    complete: bool = True
    special: list[sp.Expr] = field(default_factory=list)


_Solution = tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, sp.Basic]]


def find_rest_points(system: System, context: Context) -> RestPoints:
    """`context` says that the states are positive."""
    result = RestPoints()
    states = system.states
    for alive in (alive for number in range(len(states) + 1) for alive in combinations(states, number)):
        zeros = {state: sp.S.Zero for state in states if state not in alive}
        if not defined_at(sp.Tuple(*system.rates), zeros):
            continue
        rates = [rate.xreplace(zeros) for rate in system.rates]
        for values, proved in _solutions(rates, alive, context, result):
            positive = {state: holds(values[state], ">", context) for state in values if state not in proved} | proved
            point = tuple((zeros | values).get(state, state) for state in states)
            rest = RestPoint(point, tuple(positive.get(state, sp.true) for state in states))
            if rest.exists is not sp.false and all(rest.point != other.point for other in result.found):
                result.found.append(rest)
    return result


def defined_at(expression: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> bool:
    """SymPy would let a zero factor hide an infinite one, so each power and logarithm is tried alone."""
    return not any(part.xreplace(values).has(sp.nan, sp.zoo) for part in expression.atoms(sp.Pow, sp.log))


def _solutions(
    equations: list[sp.Expr], unknowns: tuple[sp.Symbol, ...], context: Context, result: RestPoints
) -> Iterator[_Solution]:
    """The values of the unknowns, and for some of them the condition under which they are real and positive."""
    if sp.Tuple(*equations).has(sp.nan, sp.zoo):
        return
    if sp.count_ops(equations) > _MOST_OPERATIONS:
        result.complete = False
        return
    equations = [equation for equation in equations if sp.cancel(equation) != 0]
    if not equations:
        yield {}, {}
        return
    factors = [open_factors(equation, context) for equation in equations]
    choices = [[factor for factor in each if factor.has(*unknowns)] for each in factors]
    index = min(range(len(choices)), key=lambda at: _difficulty(choices[at], unknowns, context))
    others = equations[:index] + equations[index + 1 :]
    if all(factors):
        result.special += [factor for factor in factors[index] if factor not in (*choices[index], *result.special)]
    for factor in choices[index]:
        if (solved := _solved(factor, unknowns, context)) is not None:
            unknown, value, real = solved
            if real is sp.false:
                continue
            remaining = tuple(other for other in unknowns if other != unknown)
            reduced = [equation.xreplace({unknown: value}) for equation in others]
            for values, proved in _solutions(reduced, remaining, context, result):
                known = {} if real is sp.true else {unknown: real & holds(value, ">", context)}
                yield values | {unknown: shortest(value.xreplace(values))}, proved | known
        elif not others and len(involved := [unknown for unknown in unknowns if factor.has(unknown)]) == 1:
            yield from _quadratic(factor, involved[0], context, result)
        else:
            result.complete = False


def _difficulty(factors: list[sp.Expr], unknowns: tuple[sp.Symbol, ...], context: Context) -> tuple[int, int]:
    return sum(_solved(factor, unknowns, context) is None for factor in factors), sp.count_ops(factors)


def _solved(
    factor: sp.Expr, unknowns: tuple[sp.Symbol, ...], context: Context
) -> tuple[sp.Symbol, sp.Expr, sp.Basic] | None:
    """An unknown, its value and the condition for that to be real. One power, exponential or logarithm is undone."""
    if (linear := solved_for_one(factor, unknowns, context)) is not None:
        return *linear, sp.true
    kernels = [part for part in factor.atoms(sp.Pow, sp.exp, sp.log) if part.has(*unknowns)]
    for kernel in sorted(kernels, key=sp.default_sort_key):
        stand_in = sp.Dummy()
        plain = factor.xreplace({kernel: stand_in})
        if plain.has(*unknowns) or (linear := solved_for_one(plain, (stand_in,), context)) is None:
            continue
        inner, value = kernel.args[0], linear[1]
        if kernel.is_Pow and (kernel.exp.has(*unknowns) or known_sign(inner, context) != 1):
            continue
        undone = value ** (1 / kernel.exp) if kernel.is_Pow else kernel.inverse()(value)
        linear = solved_for_one(sp.numer(sp.together(inner - undone)), unknowns, context)
        if linear is not None and not linear[1].has(*unknowns):
            return *linear, sp.true if isinstance(kernel, sp.log) else holds(value, ">", context)
    return None


def solved_for_one(
    factor: sp.Expr, unknowns: tuple[sp.Symbol, ...], context: Context
) -> tuple[sp.Symbol, sp.Expr] | None:
    """The last unknown in which the factor is linear, with a slope that no choice of the others makes zero."""
    for unknown in reversed(unknowns):
        slope = factor.diff(unknown)
        if slope != 0 and not slope.has(unknown) and (not slope.has(*unknowns) or known_sign(slope, context)):
            return unknown, shortest(-sp.expand(factor - slope * unknown) / slope)
    return None


def _quadratic(factor: sp.Expr, unknown: sp.Symbol, context: Context, result: RestPoints) -> Iterator[_Solution]:
    polynomial = factor.as_poly(unknown)
    if polynomial is None or polynomial.degree() != 2 or not known_sign(polynomial.LC(), context):
        result.complete = False
        return
    _, linear, constant = polynomial.monic().all_coeffs()
    middle = sp.expand(-linear / 2)
    scale, middle = middle.as_content_primitive()
    discriminant = middle**2 - sp.factor(constant) / scale**2
    real, ahead = holds(discriminant, ">=", context), holds(middle, ">", context)
    larger = holds(constant, "<", context) | (real & ahead)
    smaller = holds(constant, ">", context) & holds(discriminant, ">", context) & ahead
    for sign, condition in ((1, larger), (-1, smaller)):
        if condition is not sp.false:
            yield (
                {unknown: sp.Mul(scale, middle + sign * sp.sqrt(discriminant), evaluate=scale == 1)},
                {unknown: condition},
            )
