"""Stability of a linear system from the signs of its characteristic coefficients."""

from collections import Counter
from dataclasses import dataclass

import sympy as sp

from predprey_sym.derivation.qualitative.conditions import holds, in_words
from predprey_sym.derivation.working import Working
from predprey_sym.notation.prose import Prose, prose
from predprey_sym.proof.context import Context

ATTRACTS, STABLE, UNSTABLE = "asymptotically stable", "neutrally stable", "unstable"
OPEN = "not decided"

# Each nature with the condition for it. The conditions exclude one another.
Natures = dict[str, sp.Basic]

_EIGENVALUE = sp.Dummy("lambda")
_MOST_OPERATIONS = 80


@dataclass(frozen=True)
class Equilibrium:
    """`context` defines the abbreviations that the rest may use."""

    point: tuple[sp.Expr, ...]
    exists: sp.Basic
    natures: Natures
    context: Context = Context()


def characteristic_factors(matrix: sp.Matrix) -> list[tuple[sp.Poly, int]]:
    """The monic factors of the characteristic polynomial with their multiplicities, the simplest first."""
    powers: Counter[sp.Expr] = Counter()
    for block in matrix.strongly_connected_components():
        determinant = (_EIGENVALUE * sp.eye(len(block)) - matrix.extract(block, block)).det(method="berkowitz")
        for factor in sp.Mul.make_args(sp.factor(sp.numer(sp.together(determinant)))):
            base, power = factor.as_base_exp()
            if base.has(_EIGENVALUE):
                powers[base] += int(power)
    factors = [(sp.Poly(base, _EIGENVALUE).monic(), power) for base, power in powers.items()]
    return sorted(factors, key=lambda pair: (pair[0].degree(), pair[0].TC() != 0, sp.default_sort_key(pair[0].TC())))


def hurwitz_tests(matrix: sp.Matrix) -> list[sp.Expr] | None:
    """Quantities that are all positive if every eigenvalue has a negative real part; a negative one means growth."""
    tests = []
    blocks = matrix.strongly_connected_components()
    if any(len(block) > 2 and sp.count_ops(matrix.extract(block, block)) > _MOST_OPERATIONS for block in blocks):
        return None
    for factor, _ in characteristic_factors(matrix):
        _, *coefficients = factor.all_coeffs()
        if len(coefficients) > 3:
            return None
        tests += coefficients
        if len(coefficients) == 3:
            tests.append(coefficients[0] * coefficients[1] - coefficients[2])
    return [sp.factor(test) for test in tests]


def by_tests(tests: list[sp.Expr] | None, context: Context) -> Natures:
    """What the linear part settles of any equilibrium. It is silent where a test is zero and none is negative."""
    if tests is None:
        return {}
    return {
        ATTRACTS: sp.And(*(holds(test, ">", context) for test in tests)),
        UNSTABLE: sp.Or(*(holds(test, "<", context) for test in tests)),
    }


def of_linear_system(matrix: sp.Matrix, context: Context) -> Natures:
    """As `by_tests`; but here eigenvalues on the imaginary axis leave the point stable, provided they are simple."""
    if matrix.is_zero_matrix:
        return {STABLE: sp.true} if matrix.rows else {ATTRACTS: sp.true}
    tests = hurwitz_tests(matrix)
    natures = by_tests(tests, context)
    factors = characteristic_factors(matrix)
    if tests is None or any(power > 1 for _, power in factors):
        return natures
    positive = [holds(test, ">", context) for test in tests]
    zero = [holds(test, "==", context) for test in tests]
    one_zero = [sp.And(zero[index], *positive[:index], *positive[index + 1 :]) for index in range(len(tests))]
    natures[STABLE] = sp.Or(*one_zero)
    if [factor.degree() for factor, _ in factors] == [1, 2]:  # A zero eigenvalue beside a centre.
        natures[STABLE] |= sp.And(zero[0], zero[1], positive[2])
    if matrix.rows == 2:  # A double zero eigenvalue with one eigenvector gives growth in proportion to time.
        defective = sp.Or(*(holds(entry, "!=", context) for entry in matrix))
        natures[UNSTABLE] |= sp.And(*zero, defective)
    return natures


def as_point(values: tuple[sp.Expr, ...]) -> sp.Basic:
    return sp.Tuple(*values) if len(values) > 1 else values[0]


def tabulate(working: Working, equilibria: list[Equilibrium]) -> None:
    rows: list[tuple[Prose | str, ...]] = []
    for equilibrium in equilibria:
        head: tuple[Prose | str, ...] = (prose("{}", as_point(equilibrium.point)), _when(equilibrium.exists))
        natures = {nature: when for nature, when in equilibrium.natures.items() if when is not sp.false}
        for nature, when in (natures or {OPEN: sp.true}).items():
            rows.append((*head, nature if when is sp.true else prose("{} if {}", nature, in_words(when))))
            head = ("", "")
    working.table("Equilibria and their stability", ("Equilibrium", "Exists", "Stability"), rows)


def _when(condition: sp.Basic) -> Prose:
    return prose("always") if condition is sp.true else prose("if {}", in_words(condition))


def summary(equilibria: list[Equilibrium]) -> dict[str, sp.Basic]:
    """The results for `Derivation.analysis`: tuples with one entry for each equilibrium."""
    found = {"equilibria": sp.Tuple(*(each.context.unfold(sp.Tuple(*each.point)) for each in equilibria))}
    found["exists_if"] = sp.Tuple(*(each.context.unfold(each.exists) for each in equilibria))
    for nature in (ATTRACTS, STABLE, UNSTABLE):
        key = f"{nature.replace(' ', '_')}_if"
        found[key] = sp.Tuple(*(each.context.unfold(each.natures.get(nature, sp.false)) for each in equilibria))
    return found
