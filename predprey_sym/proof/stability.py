"""The stability of an equilibrium, by arguments that stay valid where the Jacobian is singular or has no verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import combinations

import sympy as sp

from predprey_sym.proof.algebra.normal_form import Algebra
from predprey_sym.proof.calculus import Unsupported, derivative, substitute
from predprey_sym.proof.closed_forms import powers_of
from predprey_sym.proof.domain import Domain
from predprey_sym.proof.equilibria import determinant, diagonal_blocks, jacobian, value_at
from predprey_sym.proof.limit_rules import limit_value

ASYMPTOTICALLY_STABLE, STABLE, UNSTABLE = "asymptotically stable", "stable", "unstable"
_MAX_STATES = 6

# The sign of an expression, or None if it is not known: proved for all parameters, or computed at one point.
Judge = Callable[[sp.Expr], int | None]


@dataclass(frozen=True)
class Stability:
    """`stable` means stable but not asymptotically, unless the argument leaves that open (`exact` is false)."""

    nature: str | None
    argument: str
    exact: bool = True


_OPEN = Stability(None, "Neither the Jacobian nor any other argument known here settles it.")


def proving_judge(domain: Domain) -> Judge:
    @cache
    def judge(expression: sp.Expr) -> int | None:
        algebra = Algebra(domain)
        limits = {node: limit_value(node, algebra) for node in expression.atoms(sp.Limit)}
        if None in limits.values():
            return None
        value = expression.xreplace(limits)
        if value in (sp.oo, -sp.oo):
            return 1 if value == sp.oo else -1
        found = algebra.sign(value)
        return found.sign if found and (found.strict or found.sign == 0) else None

    return judge


class Equilibrium:
    def __init__(self, rates: Sequence[sp.Expr], states: Sequence[sp.Symbol], point: Sequence[sp.Expr]) -> None:
        if len(states) > _MAX_STATES:
            raise Unsupported(f"Stability is decided for at most {_MAX_STATES} states.")
        self.rates, self.states, self.point = tuple(rates), tuple(states), tuple(point)
        self.place = dict(zip(states, point, strict=True))

    @cached_property
    def rates_there(self) -> list[sp.Expr]:
        return [value_at(rate, self.place) for rate in self.rates]

    @cached_property
    def jacobian(self) -> sp.Matrix | None:
        """None where the equations are not differentiable."""
        try:
            matrix = jacobian(self.rates, self.states, self.point)
        except Unsupported:
            return None
        return None if matrix.has(sp.Limit, sp.zoo, sp.nan) or sp.Tuple(*self.rates).has(*_KINKED) else matrix

    def stability(self, judge: Judge, below_zero: bool) -> Stability:
        """With `below_zero`, a coordinate of zero may also be approached from negative values."""
        if sp.Tuple(*self.rates).has(*_KINKED):
            return Stability(None, "The equations have a kink or a jump.")
        for argument in (self._by_jacobian, self._by_lines, self._by_cascade, self._by_rest_points, self._by_integral):
            if found := argument(judge, below_zero):
                return found
        return self._by_conserved_total(judge) or _OPEN

    def _by_jacobian(self, judge: Judge, _: bool) -> Stability | None:
        trend = None if self.jacobian is None else _trend(self.jacobian, judge)
        if trend == 1:
            return Stability(UNSTABLE, "An eigenvalue of the Jacobian has a positive real part.")
        if trend == -1:
            return Stability(ASYMPTOTICALLY_STABLE, "Every eigenvalue of the Jacobian has a negative real part.")
        return None

    def _along(self, index: int) -> dict[sp.Symbol, sp.Expr]:
        return {state: value for state, value in self.place.items() if state != self.states[index]}

    def _on_line(self, index: int, judge: Judge, below_zero: bool) -> str | None:
        """The nature in one dimension, with the other states held at the point."""
        rate = substitute(self.rates[index], self._along(index))
        if rate.has(sp.nan, sp.zoo):
            return None
        return _in_one_dimension(rate, self.states[index], self.point[index], judge, below_zero)

    def _by_lines(self, judge: Judge, below_zero: bool) -> Stability | None:
        for index, state in enumerate(self.states):
            others = [rate for place, rate in enumerate(self.rates) if place != index]
            alone = not self.rates[index].has(*self._along(index)) if others else True
            if self._on_line(index, judge, below_zero) == UNSTABLE and (
                alone or all(_vanishes(substitute(rate, self._along(index)), judge) for rate in others)
            ):
                return Stability(UNSTABLE, f"A solution that starts near it, displaced in {state} alone, moves away.")
        return None

    def _by_cascade(self, judge: Judge, below_zero: bool) -> Stability | None:
        pattern = sp.Matrix([[int(rate.has(state)) for state in self.states] for rate in self.rates])
        if any(block.rows > 1 for block in diagonal_blocks(pattern)):
            return None
        natures = {self._on_line(index, judge, below_zero) for index in range(len(self.states))}
        if natures == {ASYMPTOTICALLY_STABLE}:
            return Stability(ASYMPTOTICALLY_STABLE, "Taken one after another, each state returns to the point.")
        return None

    def _by_rest_points(self, judge: Judge, _: bool) -> Stability | None:
        """A flat set of equilibria that attracts in every other direction."""
        for free in self._subsets():
            held = [index for index in range(len(self.states)) if index not in free]
            fixed = {self.states[index]: self.point[index] for index in held}
            if not all(_vanishes(substitute(rate, fixed), judge) for rate in self.rates):
                continue
            try:
                across = jacobian([self.rates[i] for i in held], self.states, self.point).extract(
                    range(len(held)), held
                )
            except Unsupported:
                return None
            if not held or (not across.has(sp.Limit) and _trend(across, judge) == -1):
                return Stability(STABLE, "It lies in a set of equilibria, which attracts from every other direction.")
        return None

    def _subsets(self) -> Iterator[tuple[int, ...]]:
        for count in range(1, len(self.states) + 1):
            yield from combinations(range(len(self.states)), count)

    def _by_integral(self, judge: Judge, _: bool) -> Stability | None:
        """In the plane, imaginary eigenvalues and a first integral make a centre."""
        matrix = self.jacobian
        if matrix is None or matrix.rows != 2 or judge(matrix.trace()) != 0 or judge(determinant(matrix)) != 1:
            return None
        (x, y), (f, g) = self.states, self.rates
        divergence = derivative(f, x) + derivative(g, y)
        separable = [h * derivative(derivative(h, x), y) - derivative(h, x) * derivative(h, y) for h in (f, g)]
        tests = [[divergence], separable, [divergence - f / x - g / y], [divergence - f / (2 * x) - g / (2 * y)]]
        usable = tests if all(judge(value) for value in self.point) else tests[:2]
        if any(all(_vanishes(part, judge) for part in test) for test in usable):
            return Stability(STABLE, "The eigenvalues are imaginary and there is a first integral, so it is a centre.")
        return None

    def _by_conserved_total(self, judge: Judge) -> Stability | None:
        if len(self.states) < 2 or not _vanishes(sp.Add(*self.rates), judge):
            return None
        last = {self.states[-1]: sp.Add(*self.point) - sp.Add(*self.states[:-1])}
        rest = Equilibrium([substitute(rate, last) for rate in self.rates[:-1]], self.states[:-1], self.point[:-1])
        if rest.jacobian is None or _trend(rest.jacobian, judge) != -1:
            return None
        return Stability(
            STABLE, "The total is conserved, and the point attracts solutions of the same total.", exact=False
        )


_KINKED = (sp.Abs, sp.Piecewise, sp.Max, sp.Min, sp.sign, sp.Heaviside, sp.floor)


def _vanishes(expression: sp.Expr, judge: Judge) -> bool:
    """For all values of the states. A judge at one point holds them at values that no equation singles out."""
    return not expression.has(sp.nan, sp.zoo) and judge(expression) == 0


def _trend(matrix: sp.Matrix, judge: Judge) -> int | None:
    """1 if an eigenvalue has a positive real part, -1 if all have negative ones, by Routh and Hurwitz."""
    signs = [[judge(value) for value in _hurwitz(block)] for block in diagonal_blocks(matrix)]
    if any(-1 in row for row in signs):
        return 1
    return -1 if all(sign == 1 for row in signs for sign in row) else None


@lru_cache(maxsize=256)
def _hurwitz(block: sp.ImmutableMatrix) -> list[sp.Expr]:
    """Quantities that are all positive just when the block is stable; none is negative unless it is unstable."""
    n = block.rows
    minors = [[determinant(block.extract(part, part)) for part in combinations(range(n), k)] for k in range(1, n + 1)]
    c = [sp.S.One, *((-1) ** k * sp.Add(*row) for k, row in enumerate(minors, start=1))]
    table = sp.Matrix(n, n, lambda i, j: c[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    return c[1:] + [determinant(table[:k, :k]) for k in range(2, n)]


def hurwitz_quantities(matrix: sp.Matrix) -> list[sp.Expr]:
    return [value for block in diagonal_blocks(matrix) for value in _hurwitz(block)]


def _in_one_dimension(rate: sp.Expr, x: sp.Symbol, at: sp.Expr, judge: Judge, below_zero: bool) -> str | None:
    """From the sign of the rate on each side."""
    at_zero = judge(at) == 0
    slope = value_at(derivative(rate, x), {x: sp.S.Zero if at_zero else at})
    if isinstance(slope, sp.Limit):
        above = _leading_sign(rate, x, judge) or judge(slope)
        return {1: UNSTABLE, -1: ASYMPTOTICALLY_STABLE}.get(above or 0)
    for order in range(1, 8):
        rate = derivative(rate, x)
        sign = judge(value_at(rate, {x: sp.S.Zero if at_zero else at}))
        if sign is None:
            return None
        if sign:
            one_sided = at_zero and not below_zero
            return ASYMPTOTICALLY_STABLE if sign < 0 and (order % 2 or one_sided) else UNSTABLE
        if rate == 0:
            break
    return None


def _leading_sign(rate: sp.Expr, x: sp.Symbol, judge: Judge) -> int | None:
    """The sign just above zero, which the lowest power has."""
    terms = powers_of(rate, x) or {}
    for power, coefficient in terms.items():
        if all(judge(other - power) == 1 for other in terms if other != power):
            return judge(coefficient)
    return None
