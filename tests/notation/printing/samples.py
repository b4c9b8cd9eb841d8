"""Seeded random formulas, and a numerical comparison that owes nothing to the printer."""

import random

import sympy as sp
from sympy.core.function import AppliedUndef

from predprey_sym.notation.formula import Differential

SYMBOLS = sp.symbols("A A0 B W a b d e i k m n p s u t nu gamma lambda t_min")


def random_expression(generator: random.Random, depth: int) -> sp.Expr:
    if depth == 0:
        numbers = [sp.Integer(2), sp.Integer(-3), sp.Rational(1, 2), sp.Rational(-5, 3), sp.pi, sp.E]
        return generator.choice([*SYMBOLS, *numbers, sp.Function("x")(sp.Symbol("t"))])

    def part(shallower=1):
        return random_expression(generator, max(depth - generator.choice([shallower, shallower, 2]), 0))

    forms = [
        lambda: part() + part(),
        lambda: part() - part() + part(),
        lambda: part() * part(),
        lambda: -part() * part() * part(),
        lambda: part() / part(),
        lambda: part() ** part(3),
        lambda: sp.exp(-part(2)),
        lambda: generator.choice([sp.log, sp.sin, sp.sqrt, sp.atan])(part()),
    ]
    expression = generator.choice(forms)()
    return part() if expression.has(sp.zoo, sp.nan, sp.oo, sp.AccumBounds) else expression


def random_expressions(seed, count, depth):
    generator = random.Random(seed)
    return [random_expression(generator, depth) for _ in range(count)]


def same(one, other):
    """Equal as written, or with equal values when each symbol, and each operator's result, is given a number."""
    if one == other:
        return True
    if isinstance(one, sp.MatrixBase | sp.Tuple):
        return len(one) == len(other) and all(map(same, one, other))
    if not isinstance(one, sp.Expr) or not isinstance(other, sp.Expr):
        return type(one) is type(other) and same(sp.Tuple(*one.args), sp.Tuple(*other.args))
    values = [complex(_numeric(side).evalf(30)) for side in (one, other)]
    return abs(values[0] - values[1]) <= 1e-12 * abs(values[0]) + 1e-25


def _number(name):
    return sp.Float(random.Random(name).uniform(0.2, 0.9), 40)


def _numeric(node):
    """Operators and special functions become arbitrary functions of their arguments, so that nothing is summed."""
    if node.is_Symbol:
        return _number(node.name)
    if node.is_Atom:
        return node.evalf(40) if node.is_finite else _number(str(node))
    at_infinity = isinstance(node, sp.Limit) and node.args[2].is_infinite
    args = [_numeric(arg) for arg in (node.args[:3] if at_infinity else node.args)]
    if isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.sin | sp.cos | sp.atan | sp.Abs):
        return node.func(*args).evalf(40)
    name = node.name if isinstance(node, AppliedUndef) else type(node).__name__.replace("TupleArg", "Tuple")
    offset = 0 if isinstance(node, Differential) else _number(name)
    return sp.sin(offset + sum(_number(f"{name}{index}") * arg for index, arg in enumerate(args))).evalf(40)
