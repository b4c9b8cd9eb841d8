"""Arithmetic on what was read. SymPy evaluates as it builds, so anything that would grow without bound is refused."""

from decimal import Decimal
from functools import reduce
from math import log10
from operator import mul

import sympy as sp

from predprey_sym import limits

_LARGEST_EXPONENT = 10**6


class Refusal(Exception):
    """A reason why something has no value; the caller knows the place."""


def _too_long() -> Refusal:
    return Refusal(f"This makes a number longer than the limit of {limits.NUMBER_DIGITS:,} digits")


def _digits(value: sp.Rational) -> float:
    return log10(max(abs(value.p), value.q))


def number(text: str) -> sp.Rational:
    digits, _, power = text.lower().partition("e")
    if len(power) > 7 or len(digits) + abs(int(power or 0)) > limits.NUMBER_DIGITS:
        raise _too_long()
    return sp.Rational(*Decimal(text).as_integer_ratio())


def scalar(value: sp.Basic) -> sp.Expr:
    if isinstance(value, sp.MatrixBase | sp.Tuple):
        raise Refusal("A single value is needed here, not a list or a matrix")
    return value


def add(terms: list[sp.Basic]) -> sp.Basic:
    if len(terms) == 1:
        return terms[0]
    if all(isinstance(term, sp.MatrixBase) for term in terms) and len({term.shape for term in terms}) == 1:
        return sum(terms[1:], terms[0])
    if all(isinstance(term, sp.Tuple) for term in terms) and len(set(map(len, terms))) == 1:
        return sp.Tuple(*(add(list(column)) for column in zip(*terms, strict=True)))
    return _bounded(sp.Add(*map(scalar, terms)))


def multiply(factors: list[sp.Basic]) -> sp.Basic:
    if len(factors) == 1:
        return factors[0]
    arrays = [factor for factor in factors if isinstance(factor, sp.MatrixBase | sp.Tuple)]
    scalars = [factor for factor in factors if not isinstance(factor, sp.MatrixBase | sp.Tuple)]
    if sum(_digits(factor.as_coeff_Mul(rational=True)[0]) for factor in scalars) > 2 * limits.NUMBER_DIGITS:
        raise _too_long()
    product = _bounded(sp.Mul(*scalars))
    if not arrays:
        return product
    if len(arrays) == 1 and isinstance(arrays[0], sp.Tuple):
        return sp.Tuple(*(multiply([product, entry]) for entry in arrays[0]))
    if any(isinstance(array, sp.Tuple) for array in arrays) or any(
        left.cols != right.rows for left, right in zip(arrays, arrays[1:], strict=False)
    ):
        raise Refusal("These lists or matrices cannot be multiplied")
    return reduce(mul, arrays) * product


def _bounded(value: sp.Expr) -> sp.Expr:
    if any(_digits(term.as_coeff_Mul(rational=True)[0]) > limits.NUMBER_DIGITS for term in sp.Add.make_args(value)):
        raise _too_long()
    return value


def reciprocal(value: sp.Basic) -> sp.Expr:
    if scalar(value) == 0:
        raise Refusal("This divides by zero")
    return sp.Pow(value, -1)


def power(base: sp.Basic, exponent: sp.Basic) -> sp.Basic:
    exponent = scalar(exponent)
    if isinstance(base, sp.MatrixBase):
        if not base.is_square or base.rows > 4 or exponent not in (-1, 2, 3) or (exponent == -1 and base.det() == 0):
            raise Refusal("This power of a matrix cannot be read")
        return base.adjugate() / base.det() if exponent == -1 else base**exponent
    if _height(exponent) >= limits.EXPONENT_TOWER:
        raise Refusal(f"The tower of exponents is higher than the limit of {limits.EXPONENT_TOWER}")
    if base is sp.E:
        for term in sp.Add.make_args(exponent):
            coefficient, rest = term.as_coeff_Mul(rational=True)
            for logarithm in rest.atoms(sp.log):
                _check_size(logarithm.args[0], coefficient)
        return sp.exp(exponent)
    _check_size(scalar(base), exponent.as_coeff_Add(rational=True)[0])
    if exponent.is_Rational and exponent.q > 1 and _numeric_digits(base) * min(exponent.q, 10**9) > 2000:
        return sp.Pow(base, exponent, evaluate=False)  # SymPy would factorise the base and raise its factors.
    return sp.Pow(base, exponent)


def _numeric_digits(base: sp.Expr) -> float:
    """The length of the numbers that SymPy would raise to a power of `base`."""
    total = 0.0
    for factor in sp.Mul.make_args(base):
        inner, exponent = factor.as_base_exp()
        if factor.is_number and exponent.is_Rational:
            size = max(map(_digits, inner.atoms(sp.Rational)), default=0) + 0.3 * inner.is_Add
            total += size * float(min(abs(exponent), _LARGEST_EXPONENT))
    return total


def _check_size(base: sp.Expr, exponent: sp.Rational) -> None:
    if _numeric_digits(base) * float(min(abs(exponent), 10**12)) > limits.NUMBER_DIGITS:
        raise _too_long()
    if abs(exponent) > _LARGEST_EXPONENT:
        raise Refusal(f"The exponent is larger than the limit of {_LARGEST_EXPONENT:,}")


def _height(value: sp.Basic) -> int:
    if isinstance(value, sp.Pow | sp.exp) and value.exp != -1:
        return max(_height(value.base), 1 + _height(value.exp))
    return max(map(_height, value.args), default=0)
