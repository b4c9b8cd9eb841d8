"""Expressions that tell, at run time, where a closed form loses digits and where quadrature could miss a pulse."""

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from predprey_sym.numeric.generation.calls import Call, call, is_call

_KERNEL_ERROR = 20
_SWITCH_SCALE = sp.Integer(10) ** 18
_SHARP_EXPONENT = 4


def size(node: sp.Expr) -> sp.Expr:
    return abs(node) if node.is_Rational else call("abs", -node if node.could_extract_minus_sign() else node)


def rounding_error(node: sp.Expr) -> sp.Expr:
    """A first-order bound, in units of EPS, on the error of evaluating `node`, less the last rounding."""
    if not node.args or node.is_number:
        return sp.S.Zero
    if node.is_Add:
        return sp.Add(*(size(term) + rounding_error(term) for term in node.args))
    if node.is_Mul:
        errors = [(index, rounding_error(factor)) for index, factor in enumerate(node.args)]
        return sp.Add(*(error * size(sp.Mul(*node.args[:i], *node.args[i + 1 :])) for i, error in errors if error))
    if isinstance(node, sp.Piecewise):
        return sp.Piecewise(*((rounding_error(value), condition) for value, condition in node.args))
    if isinstance(node, Call) and node.name.endswith("_integral"):
        return _KERNEL_ERROR * size(node)
    inherited = [(index, _uncertainty(argument)) for index, argument in enumerate(node.args)]
    return sp.Add(*(error * _sensitivity(node, index) for index, error in inherited if error))


def _uncertainty(argument: sp.Expr) -> sp.Expr:
    if argument.is_Atom:
        return sp.S.Zero
    return rounding_error(argument) + (0 if argument.is_Add else size(argument))


def _sensitivity(node: sp.Expr, index: int) -> sp.Expr:
    """The size of the derivative in one argument, or a bound on it."""
    argument = node.args[index]
    if node.is_Pow:
        return size(node.exp * node / node.base) if index == 0 else size(node * call("log", size(node.base)))
    if is_call(node, "expm1"):
        return sp.exp(argument)
    if is_call(node, "log", "log1p"):
        return 1 / size(argument + (1 if node.name == "log1p" else 0))
    if is_call(node, "log_blend") and index == 1:
        return size(call("expm1", -node))
    if isinstance(node, Call | sp.Abs | sp.Max | sp.Min | sp.sin | sp.cos):
        return sp.S.One
    if isinstance(node, sp.floor | sp.ceiling | sp.sign | sp.Heaviside):
        return sp.S.Zero
    return size(node.fdiff(index + 1))


def markers(expression: sp.Basic, time: sp.Symbol, unknowns: tuple[sp.Symbol, ...] = ()) -> list[sp.Expr]:
    """Functions of time near whose zeros the expression may change faster than its values elsewhere let on.

    Each is scaled so that the change takes place while it moves by about 1.
    """
    found = {
        marker
        for node in sp.preorder_traversal(expression)
        if node.has(time)
        for marker in _markers_of(node, time)
        if marker.has(time) and not marker.has(*unknowns)
    }
    return sorted(found, key=sp.default_sort_key)


def _markers_of(node: sp.Basic, time: sp.Symbol) -> list[sp.Expr]:
    if isinstance(node, sp.exp | HyperbolicFunction | sp.erf | sp.erfc):
        return [node.args[0]]
    if isinstance(node, TrigonometricFunction):
        return [10 * sp.sin(node.args[0])]
    if isinstance(node, sp.floor | sp.ceiling | sp.frac):
        return [_SWITCH_SCALE * sp.sin(sp.pi * node.args[0])]
    if isinstance(node, sp.Mod):
        return [_SWITCH_SCALE * sp.sin(sp.pi * node.args[0] / node.args[1])]
    if isinstance(node, sp.Heaviside | sp.sign | sp.Abs):
        return [_SWITCH_SCALE * node.args[0]]
    if isinstance(node, sp.Max | sp.Min):
        return [_SWITCH_SCALE * (a - b) for index, a in enumerate(node.args) for b in node.args[:index]]
    if isinstance(node, sp.Rel):
        return [_SWITCH_SCALE * (node.lhs - node.rhs)]
    if node.is_Pow and node.exp.has(time):
        return [node.exp * sp.log(node.base)]
    if node.is_Pow and node.base.has(TrigonometricFunction) and _is_sharp(node.exp):
        return [node.exp * node.base**2 / 2 - node.exp / 2] if isinstance(node.base, TrigonometricFunction) else []
    return _bump_markers(node, time) if node.is_Add else []


def _is_sharp(exponent: sp.Expr) -> bool:
    return not exponent.is_Number or abs(exponent) > _SHARP_EXPONENT


def _bump_markers(total: sp.Add, time: sp.Symbol) -> list[sp.Expr]:
    """In c + a b(t)^n, the power overtakes the constant where b = (c/a)^(1/n)."""
    constant, varying = total.as_independent(time, as_Add=True)
    weight, factor = varying.as_independent(time, as_Add=False)
    base, exponent = factor.as_base_exp()
    if constant == 0 or exponent == 1 or exponent.has(time) or not base.atoms(sp.Add, sp.Function):
        return []
    return [base * size(weight / constant) ** (1 / exponent)]
