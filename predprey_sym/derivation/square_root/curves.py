"""Solutions of linear equations with constant coefficients, kept in parts so that their zeros can be found."""

from dataclasses import dataclass, replace

import sympy as sp


@dataclass(frozen=True)
class Term:
    """exp(rate t) times the polynomial with these coefficients, the constant first."""

    rate: sp.Expr
    coefficients: tuple[sp.Expr, ...]

    def at(self, time: sp.Expr) -> sp.Expr:
        polynomial = sp.Add(*(value * time**power for power, value in enumerate(self.coefficients)))
        return polynomial * sp.exp(self.rate * time)

    def slope(self) -> "Term":
        raised = (*(power * value for power, value in enumerate(self.coefficients) if power), 0)
        return Term(self.rate, tuple(self.rate * a + b for a, b in zip(self.coefficients, raised, strict=True)))


@dataclass(frozen=True)
class Pair:
    """exp(rate t) (A cos(frequency t) + B sin(frequency t)), with cosh and sinh if it does not oscillate."""

    rate: sp.Expr
    coefficients: tuple[sp.Expr, ...]
    frequency: sp.Expr
    oscillates: bool

    def at(self, time: sp.Expr) -> sp.Expr:
        even, odd = (sp.cos, sp.sin) if self.oscillates else (sp.cosh, sp.sinh)
        a, b = self.coefficients
        return sp.exp(self.rate * time) * (a * even(self.frequency * time) + b * odd(self.frequency * time))

    def slope(self) -> "Pair":
        a, b = self.coefficients
        turn = -self.frequency if self.oscillates else self.frequency
        return replace(self, coefficients=(self.rate * a + self.frequency * b, self.rate * b + turn * a))


Mode = Term | Pair


@dataclass(frozen=True)
class Monomial:
    """coefficient t^power exp(rate t)."""

    coefficient: sp.Expr
    power: int
    rate: sp.Expr


@dataclass(frozen=True)
class Curve:
    """A sum of modes, as a function of the time since the start."""

    modes: tuple[Mode, ...]

    def at(self, time: sp.Expr) -> sp.Expr:
        return sp.Add(*(mode.at(time) for mode in self.modes))

    def slope(self) -> "Curve":
        return Curve(tuple(mode.slope() for mode in self.modes))

    @property
    def waves(self) -> list[Pair]:
        return [mode for mode in self.modes if isinstance(mode, Pair) and mode.oscillates and any(mode.coefficients)]

    @property
    def monomials(self) -> list[Monomial]:
        """The part that does not oscillate."""
        found = []
        for mode in self.modes:
            if isinstance(mode, Term):
                found += [Monomial(value, power, mode.rate) for power, value in enumerate(mode.coefficients)]
            elif not mode.oscillates:
                a, b = mode.coefficients
                found += [Monomial((a + sign * b) / 2, 0, mode.rate + sign * mode.frequency) for sign in (1, -1)]
        return [monomial for monomial in found if monomial.coefficient != 0]
