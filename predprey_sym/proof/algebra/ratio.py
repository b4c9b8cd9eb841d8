"""Rational functions over the rationals, in numbered generators, with a bound on their size."""

from collections.abc import Callable, Iterator
from typing import TypeVar, Union

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

GENERATORS = 64
RING = fmpq_mpoly_ctx.get(("g", GENERATORS), "lex")
_GENS = RING.gens()
_ONE = RING.constant(1)
_MAX_WORK = 1_500_000
_MAX_DEGREE = 400
_MAX_FACTORED_TERMS = 2500

T = TypeVar("T")
Operand = Union["Ratio", int, fmpq]


class TooHard(Exception):
    """The algebra would be too large, or meets something that it does not know."""


def _times(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
    if len(first) * len(second) > _MAX_WORK:
        raise TooHard
    return first * second


class Ratio:
    """Always in lowest terms, with a monic denominator, so equal functions have equal keys."""

    __slots__ = ("den", "num")

    def __init__(self, num: fmpq_mpoly, den: fmpq_mpoly = _ONE) -> None:
        if not den.is_one():
            if den.is_zero() or len(num) + len(den) > 20 * _MAX_FACTORED_TERMS:
                raise TooHard
            common = num.gcd(den)
            num, den = num / common, den / common
            lead = den.leading_coefficient()
            num, den = num / lead, den / lead
        self.num, self.den = num, den

    @staticmethod
    def of(value: Operand) -> "Ratio":
        return value if isinstance(value, Ratio) else Ratio(RING.constant(value))

    @staticmethod
    def generator(index: int) -> "Ratio":
        return Ratio(_GENS[index])

    def __add__(self, other: Operand) -> "Ratio":
        other = Ratio.of(other)
        if self.den == other.den:
            return Ratio(self.num + other.num, self.den)
        common = self.den.gcd(other.den)
        mine, theirs = self.den / common, other.den / common
        return Ratio(_times(self.num, theirs) + _times(other.num, mine), _times(self.den, theirs))

    def __neg__(self) -> "Ratio":
        return Ratio(-self.num, self.den)

    def __sub__(self, other: Operand) -> "Ratio":
        return self + -Ratio.of(other)

    def __mul__(self, other: Operand) -> "Ratio":
        other = Ratio.of(other)
        return Ratio(_times(self.num, other.num), _times(self.den, other.den))

    def __truediv__(self, other: Operand) -> "Ratio":
        other = Ratio.of(other)
        return Ratio(_times(self.num, other.den), _times(self.den, other.num))

    def __pow__(self, exponent: int) -> "Ratio":
        if abs(exponent) > _MAX_DEGREE:
            raise TooHard
        num, den = _ONE, _ONE
        for _ in range(abs(exponent)):
            num, den = _times(num, self.num), _times(den, self.den)
        return Ratio(num, den) if exponent >= 0 else Ratio(den, num)

    @property
    def is_zero(self) -> bool:
        return bool(self.num.is_zero())

    @property
    def constant(self) -> fmpq | None:
        if not (self.num.is_constant() and self.den.is_one()):
            return None
        return fmpq(0) if self.is_zero else self.num.leading_coefficient()

    @property
    def key(self) -> str:
        return f"{self.num}|{self.den}"

    @property
    def generators(self) -> list[int]:
        return sorted({*used(self.num), *used(self.den)})

    @property
    def sole_generator(self) -> int | None:
        """The generator that this is, if it is one."""
        found = used(self.num) if len(self.num) == 1 and self.den.is_one() else []
        return found[0] if len(found) == 1 and self.num == _GENS[found[0]] else None

    def substitute(self, index: int, value: "Ratio") -> "Ratio":
        return _horner(self.num, index, value) / _horner(self.den, index, value)

    def factors(self) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
        """A rational number and irreducible polynomials with their exponents, negative in the denominator."""
        (top, above), (bottom, below) = _factored(self.num), _factored(self.den)
        return top / bottom, [*above, *((factor, -exponent) for factor, exponent in below)]

    def terms(self) -> Iterator[tuple[fmpq, "Ratio"]]:
        """A sum of rational multiples of monomials, or of monomials over the denominator where it does not divide."""
        monomial = self.den.term_content()
        quotient, remainder = divmod(self.num, self.den / monomial)
        for part, below in ((quotient, monomial), (remainder, self.den)):
            for exponents, coefficient in part.terms():
                yield coefficient, Ratio(RING.from_dict({exponents: 1}), below)


def _by_text(function: Callable[[fmpq_mpoly], T]) -> Callable[[fmpq_mpoly], T]:
    """Remember the results for small polynomials, which recur constantly but cannot be hashed."""
    known: dict[str, T] = {}

    def remembered(polynomial: fmpq_mpoly) -> T:
        if len(polynomial) > 60:
            return function(polynomial)
        if len(known) > 20_000:
            known.clear()
        result = known.get(text := str(polynomial))
        if result is None:
            result = known[text] = function(polynomial)
        return result

    return remembered


@_by_text
def _factored(polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    if len(polynomial) > _MAX_FACTORED_TERMS or polynomial.total_degree() > _MAX_DEGREE:
        raise TooHard
    number, factors = polynomial.factor()
    return number, [(factor, int(exponent)) for factor, exponent in factors]


@_by_text
def used(polynomial: fmpq_mpoly) -> list[int]:
    return [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]


def coefficients(polynomial: fmpq_mpoly, index: int) -> list[fmpq_mpoly]:
    """By ascending power of one generator."""
    found = []
    while not polynomial.is_zero():
        polynomial, constant = divmod(polynomial, _GENS[index])
        found.append(constant)
    return found


def _horner(polynomial: fmpq_mpoly, index: int, value: Ratio) -> Ratio:
    total = Ratio.of(0)
    for coefficient in reversed(coefficients(polynomial, index)):
        total = total * value + Ratio(coefficient)
    return total
