"""States that a claim file's own equations give in closed form. This owes nothing to the derivation pipelines."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from predprey_sym.proof.context import System


@dataclass(frozen=True)
class Bernoulli:
    """A state x = shift + w^(1/power), where w' = inflow - decay w. Unless the power is 1, w must keep its sign."""

    power: sp.Expr
    inflow: sp.Expr
    decay: sp.Expr
    w: sp.Expr
    shift: sp.Expr = sp.S.Zero

    @property
    def value(self) -> sp.Expr:
        return self.shift + self.w ** (1 / self.power)


def powers_of(rate: sp.Expr, state: sp.Symbol) -> dict[sp.Expr, sp.Expr] | None:
    """The rate as a sum of powers of a positive state: each exponent with its coefficient."""
    if not rate.has(state):
        return {sp.S.Zero: rate}
    if rate == state:
        return {sp.S.One: sp.S.One}
    whole_power = rate.is_Pow and rate.exp.is_Integer and 1 < rate.exp <= 4
    parts = [powers_of(part, state) for part in ([rate.base] * int(rate.exp) if whole_power else rate.args)]
    if not (rate.is_Add or rate.is_Mul or rate.is_Pow) or any(part is None or len(part) > 6 for part in parts):
        return None
    known = [part for part in parts if part is not None]
    if rate.is_Add:
        return _collect([pair for part in known for pair in part.items()])
    if rate.is_Mul or whole_power:
        product = {sp.S.Zero: sp.S.One}
        for part in known:
            product = _collect([(p + q, a * b) for p, a in product.items() for q, b in part.items()])
        return product
    if len(known[0]) != 1 or rate.exp.has(state):
        return None
    ((exponent, coefficient),) = known[0].items()
    return {sp.expand(exponent * rate.exp): coefficient**rate.exp}


def _collect(pairs: list[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    collected: dict[sp.Expr, sp.Expr] = {}
    for exponent, coefficient in pairs:
        collected[exponent] = collected.get(exponent, 0) + coefficient
    return {exponent: coefficient for exponent, coefficient in collected.items() if coefficient != 0}


@lru_cache(maxsize=256)
def bernoulli(system: System, index: int) -> Bernoulli | None:
    """The solution of x' = a x + b x^n with constant a and b, or of a quadratic rate, which a shift makes so."""
    state, rate = system.states[index], system.rates[index]
    if rate.has(system.time, *(other for other in system.states if other != state)):
        return None
    terms = powers_of(rate, state)
    if terms is None:
        return None
    linear, shift = terms.pop(sp.S.One, sp.S.Zero), sp.S.Zero
    if set(terms) == {0, 2}:
        root = sp.sqrt(sp.expand(linear**2 - 4 * terms.pop(sp.S.Zero) * terms[sp.Integer(2)]))
        linear, shift = root, (root - linear) / (2 * terms[sp.Integer(2)])
    if len(terms) > 1:
        return None
    exponent, coefficient = next(iter(terms.items()), (sp.S.Zero, sp.S.Zero))
    power = 1 - exponent
    inflow, decay = power * coefficient, -power * linear
    start, elapsed = (system.initial[index] - shift) ** power, system.time - system.start
    if decay == 0:
        return Bernoulli(power, inflow, decay, start + inflow * elapsed, shift)
    w = inflow / decay + (start - inflow / decay) * sp.exp(-decay * elapsed)
    return Bernoulli(power, inflow, decay, w, shift)


@lru_cache(maxsize=256)
def growth_rate(system: System, index: int) -> sp.Expr | None:
    """g, where the state obeys y' = g y and g does not depend on y."""
    terms = powers_of(system.rates[index], system.states[index])
    return terms[sp.S.One] if terms and set(terms) == {sp.S.One} else None
