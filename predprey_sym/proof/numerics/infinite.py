"""Integrals, series and limits, each as a ball whose radius is an estimate of the error."""

from collections.abc import Callable
from functools import lru_cache

from flint import acb, arb, ctx, fmpq

from predprey_sym.proof.numerics.values import (
    Accuracy,
    Diverges,
    NoValue,
    Number,
    Undefined,
    Unknown,
    blur,
    precision,
    sign,
    size,
)

Function = Callable[[Number], Number]

_FIRST_LEVEL, _LAST_LEVEL, _REACH = 4, 8, 8
_SERIES_TERMS = 400
_QUIET_TERMS = 12


@lru_cache(maxsize=20_000)
def _node(position: float, bits: int) -> tuple[arb, arb]:
    """x = exp(pi/2 sinh u), which covers (0, oo), and dx/du."""
    u = arb(position)
    x = (arb.pi() / 2 * u.sinh()).exp()
    return x, x * arb.pi() / 2 * u.cosh()


def integral(function: Function, lower: acb, upper: acb | None, accuracy: Accuracy) -> acb:
    """Double-exponential quadrature, which bears singular ends. No `upper` means infinity."""

    def term(position: float) -> acb:
        x, weight = _node(position, ctx.prec)
        if upper is None:
            return acb(function(lower + x)) * weight
        square = x * x
        span = (upper - lower) / (1 + square)
        place = lower + span * square if position < 0 else upper - span
        return acb(function(place)) * (2 * x * weight * span / (1 + square))

    total, scale, tail, ends = _first_pass(term, accuracy)
    estimates = [total / 2**_FIRST_LEVEL]
    for level in range(_FIRST_LEVEL + 1, _LAST_LEVEL + 1):
        count = 2**level
        try:
            total += sum(term(n / count) for n in range(int(ends[0] * count) + 1, int(ends[1] * count), 2))
        except NoValue:
            raise Unknown("An integrand is singular inside its range.") from None
        estimates.append(total / count)
        change = size(estimates[-1].mid() - estimates[-2].mid())
        if change <= scale * accuracy.tolerance * 1000:
            break
    if not change + tail <= scale * 1e-9:
        raise Unknown("Quadrature does not converge.")
    return blur(estimates[-1], 2 * change + tail + scale * accuracy.tolerance)


def _first_pass(term: Callable[[float], acb], accuracy: Accuracy) -> tuple[acb, arb, arb, list[float]]:
    """Walk outward until the terms vanish. Gives their sum, their scale, what was cut off, and where."""
    count = 2**_FIRST_LEVEL
    try:
        total = term(0.0)
    except NoValue:
        raise Unknown("An integrand is singular inside its range.") from None
    scale, tail, ends = size(total), arb(0), []
    for direction in (-1, 1):
        terms = [total]
        for n in range(1, _REACH * count + 1):
            try:
                value = term(direction * n / count)
            except NoValue:
                break
            if not value.is_finite() or (n > 2 * count and value.contains(0)):
                break
            terms.append(value)
            total += value
            scale = max(scale, size(value))
            if n > 3 * count and size(value) <= scale * accuracy.tolerance / 1000:
                break
        last = [size(value) for value in terms[-count // 2 :]]
        if len(terms) > 4 * count and all(b > a for a, b in zip(last, last[1:], strict=False)):
            raise Diverges(sign(terms[-1]) or 0)
        tail += last[-1]
        ends.append(direction * (len(terms) - 1) / count)
    return total, scale, tail, ends


def series(term: Function, start: int, accuracy: Accuracy) -> acb:
    """The sum from `start` upward."""
    _require_vanishing_terms(term)
    total, scale, quiet = acb(0), arb(0), 0
    for index in range(start, start + _SERIES_TERMS):
        value = term(fmpq(index))
        total += value
        scale = max(scale, size(value))
        quiet = quiet + 1 if size(value) <= scale * accuracy.tolerance / 1000 else 0
        if quiet == _QUIET_TERMS and (scale > 0 or size(term(fmpq(start + 100))) == 0):
            return blur(total, scale * accuracy.tolerance)
    with precision(accuracy.bits + 256):
        terms = [acb(term(fmpq(start + n))) for n in range(91)]
        rough, fine = _levin(terms[:71]), _levin(terms)
        if not size(fine - rough) < size(fine) * 1e-20:
            raise Unknown("A series converges too slowly to be summed.")
        return blur(fine, 100 * size(fine - rough))


def _require_vanishing_terms(term: Function) -> None:
    try:
        near, far, next_to_far = (acb(term(fmpq(index))) for index in (10**9, 10**15, 10**15 + 1))
    except NoValue:
        return
    if not near.contains(0) and far.abs_lower() * 1.000001 >= size(near):
        raise Diverges((sign(far) or 0) if sign(far) == sign(next_to_far) else 0)
    signs = {sign(value) for value in (near, far, next_to_far)}
    if signs in ({1}, {-1}) and (next_to_far / far).real > 0.999999 and far.abs_lower() * 1.000001e6 >= size(near):
        raise Diverges(signs.pop() or 0)  # The terms fall no faster than 1/n.


def _levin(terms: list[acb]) -> acb:
    """Levin's u-transform of the partial sums."""
    order = len(terms) - 1
    partial, above, below = acb(0), acb(0), acb(0)
    for n, term in enumerate(terms):
        partial += term
        if term.is_zero():
            continue
        weight = (-1) ** n * arb.bin_uiui(order, n) * arb(n + 1) ** (order - 2) / term
        above += weight * partial
        below += weight
    return above / below


def limit(function: Callable[[Number, Accuracy], Number], accuracy: Accuracy) -> acb:
    """The limit of `function` as its argument grows.

    Arguments with billions of digits expose even the slowest approach, such as that of t^0.001. Where they cancel or
    overflow, smaller ones are tried at a higher precision, and only a plain trend is believed.
    """
    try:
        huge = [acb(arb(n) * arb(2) ** 10**digits) for n, digits in ((3, 9), (7, 11), (5, 13), (11, 15))]
        return _trend([acb(function(n, accuracy)) for n in huge], accuracy, growth=1)
    except (Unknown, Undefined):
        finer = Accuracy(accuracy.bits + 2048, accuracy.digits)
    with precision(finer.bits):
        try:
            values = [acb(function(fmpq(n), finer)) for n in (3**50, 7**56, 5**135, 11**110)]
        except Undefined:
            raise Unknown("A limit could not be evaluated.") from None
        return _trend(values, accuracy, growth=10**20)


def _trend(values: list[acb], accuracy: Accuracy, growth: int) -> acb:
    first, second, third, fourth = values
    if all(value.rad() <= max(size(value), arb(1)) * accuracy.tolerance * 1e6 for value in values[2:]):
        late, last = size(third.mid() - second.mid()), size(fourth.mid() - third.mid())
        if last <= late * 1e-6 or last <= size(fourth) * accuracy.tolerance * 1000:
            return blur(fourth, 2 * last + size(fourth) * accuracy.tolerance)
        steps = {sign(second - first), sign(third - second), sign(fourth - third)}
        if steps in ({1}, {-1}) and last > late and size(fourth) > size(first) * growth:
            raise Diverges(steps.pop() or 0)
    raise Unknown("A limit does not settle.")
