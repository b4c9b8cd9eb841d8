"""From the predator's equation to its solution, given the area under the prey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from predprey_sym.derivation.integration.algebra import tidy, without_minus
from predprey_sym.derivation.integration.area import Area, integral_from_start
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.series import is_series
from predprey_sym.derivation.working import Working, equal
from predprey_sym.models.driven import PREDATOR, PREY, TIME, USUAL_SYMBOLS, PredatorSymbols
from predprey_sym.notation.prose import prose

x, y = PREY(TIME), PREDATOR(TIME)


@dataclass(frozen=True)
class Predator:
    """Builds y from the area under the prey."""

    symbols: PredatorSymbols
    elapsed: sp.Expr
    moving: tuple[sp.Expr, ...]

    def growth(self, slope: sp.Expr) -> sp.Expr:
        """The relative growth rate of the predator when the prey has this size."""
        return self.symbols.s * slope - self.symbols.v

    def powers(self, excess: sp.Expr) -> tuple[dict[sp.Expr, sp.Expr], sp.Expr]:
        """exp(s excess) as the bases and exponents of powers, and what stays in the exponential."""
        powers: dict[sp.Expr, sp.Expr] = {}
        remaining = sp.S.Zero
        for term in sp.Add.make_args(excess):
            factor, inner = _common_factor(term)
            rest = sp.S.Zero
            for part in sp.Add.make_args(inner):
                logs = [each for each in sp.Mul.make_args(part) if isinstance(each, sp.log)]
                if len(logs) == 1 and not (part / logs[0]).has(*self.moving):
                    base = logs[0].args[0]
                    powers[base] = tidy(powers.get(base, 0) + self.symbols.s * factor * part / logs[0])
                else:
                    rest += part
            remaining += factor * rest
        return powers, self.symbols.s * remaining

    def size(self, slope: sp.Expr, excess: sp.Expr) -> sp.Expr:
        powers, rest = self.powers(excess)
        exponential = sp.exp(self.growth(slope) * self.elapsed + rest)
        return self.symbols.y0 * exponential * product_of(powers)


def product_of(powers: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """The product of these powers, with a quotient turned over where that spares its exponent a minus sign."""
    turned = (
        without_minus(1 / base) ** -exponent if _turns(base, exponent) else base**exponent
        for base, exponent in powers.items()
    )
    return sp.Mul(*turned)


def _turns(base: sp.Expr, exponent: sp.Expr) -> bool:
    return bool(sp.denom(base) != 1 and exponent.is_Mul and exponent.args[0].is_negative)


def _common_factor(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A product as a factor and the sum in it that holds logarithms."""
    sums = [factor for factor in sp.Mul.make_args(term) if factor.is_Add and factor.has(sp.log)]
    return (term / sums[0], sums[0]) if len(sums) == 1 else (sp.S.One, term)


def separate(working: Working, draft: Draft, predator: Predator) -> None:
    y0, s, v = predator.symbols
    working.step(
        "separation of variables",
        "The predator is positive, so its equation may be divided by it:",
        equal(sp.Derivative(sp.log(y), TIME), s * x - v),
    )
    working.step(
        "integration",
        "Integrating from the start leaves only the area under the prey curve to be found:",
        equal(sp.log(y / y0), -v * draft.elapsed + s * integral_from_start(draft, x)),
        main=True,
    )


def conclude(working: Working, draft: Draft, predator: Predator, area: Area) -> sp.Expr:
    """Fix the constant of integration and state the solution, which is returned as it is shown."""
    integral, value = integral_from_start(draft, x), area.slope * draft.elapsed + area.excess.shown
    # A series is long to print and slow to check, so it stands once, in the solution.
    if value != integral and not is_series(value):
        working.step(
            "initial condition", "The area is zero at the start, which fixes the constant:", equal(integral, value)
        )
    shown = predator.size(area.slope, area.excess.shown)
    sentence = "Integrating each term from the start gives the predator:" if is_series(value) else "The predator is"
    working.step("solution", sentence, equal(y, shown), result=True, conditions=area.conditions)
    return shown


def other_forms(working: Working, predator: Predator, area: Area, conditions: Sequence[sp.Basic]) -> None:
    """The solution in the other forms that the rule found, in the model's whole range."""
    with working.within(replace(working.context, conditions=tuple(conditions))):
        for other in area.others:
            other.draft.write_to(working)
            statement = equal(y, predator.size(other.slope, other.excess))
            working.step("solution", other.sentence, statement, result=True, conditions=other.conditions)


def introduce(working: Working, prey: sp.Expr, draft: Draft, symbols: PredatorSymbols) -> None:
    (y0, s, v), start = symbols, draft.start
    abbreviations = [equal(name, value) for name, value in working.context.definitions if name.is_Symbol]
    working.given(
        prose("The prey is not affected by the predator, and for {} follows the curve", sp.Ge(TIME, start)),
        equal(x, prey),
        *abbreviations,
    )
    working.given(
        "The predator dies at a constant rate, and is born at a rate in proportion to the prey:",
        equal(sp.Derivative(y, TIME), (s * x - v) * y),
        equal(PREDATOR(start), y0),
    )
    assumed = [condition for condition in working.context.conditions if condition not in draft.required]
    working.remark(prose("We assume that {}.", sp.And(*assumed)), main=True)
    for usual, used in zip(USUAL_SYMBOLS, symbols, strict=True):
        if used != usual:
            working.remark(prose("The prey uses the letter {}, so the predator's is {}.", usual, used), main=True)
    if draft.required:
        sentence = "The derivation also needs {}, so we take that as well."
        working.remark(prose(sentence, sp.And(*draft.required)), main=True)
