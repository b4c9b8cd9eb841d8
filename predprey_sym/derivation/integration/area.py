"""What a rule gives back: the area under the prey curve since the start."""

from dataclasses import dataclass

import sympy as sp

from predprey_sym.derivation.integration.algebra import shortest, tidy
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.working import equal
from predprey_sym.notation.formula import Differential
from predprey_sym.notation.prose import Prose


@dataclass(frozen=True)
class Quantity:
    """An expression as a document shows it, and written out in a form that SymPy can evaluate over its range."""

    shown: sp.Expr
    evaluable: sp.Expr


@dataclass(frozen=True)
class OtherForm:
    """The same area, `slope` times the time elapsed plus `excess`, where `conditions` hold. `draft` leads up to it."""

    draft: Draft
    sentence: Prose
    slope: sp.Expr
    excess: sp.Expr
    conditions: tuple[sp.Basic, ...]


@dataclass(frozen=True)
class Area:
    """The integral of the prey from the start, which is `slope` times the time elapsed plus `excess`.

    `numeric` is the whole of it, for the numeric code. `lag` is the area between the prey and its limit over all
    time. What is shown holds under `conditions`; if the area is `patched`, what is evaluable holds without them.
    """

    slope: sp.Expr
    excess: Quantity
    numeric: sp.Expr
    lag: Quantity | None = None
    conditions: tuple[sp.Basic, ...] = ()
    patched: bool = False
    method: str | None = None
    others: tuple[OtherForm, ...] = ()


def plain(draft: Draft, expression: sp.Expr) -> Quantity:
    """A quantity that only has to be written out to be evaluable."""
    return Quantity(expression, draft.unfold(expression))


def integral_from_start(draft: Draft, integrand: sp.Expr) -> sp.Integral:
    u = draft.dummy("tau u xi")
    return sp.Integral(integrand.xreplace({draft.time: u}), (u, draft.start, draft.time))


def differential_step(draft: Draft, variable: sp.Symbol, rate: sp.Expr, old: sp.Symbol) -> None:
    draft.step("substitution", "Its differential is", equal(Differential(variable), rate * Differential(old)))


def change_since_start(draft: Draft, antiderivative: sp.Expr) -> sp.Expr:
    """F(t) - F(start), with each pair of logarithms or sums made one."""
    constant, moving = antiderivative.as_independent(*draft.moving, as_Add=False)
    if moving == 1:
        return sp.S.Zero
    if moving.is_Add:
        return constant * sp.Add(*(change_since_start(draft, term) for term in moving.args))
    if isinstance(moving, sp.Sum):
        factor, power = moving.function.as_independent(*draft.moving, as_Add=False)
        return constant * sp.Sum(factor * (power - draft.at_start(power)), *moving.limits)
    if isinstance(moving, sp.log):
        return constant * sp.log(moving.args[0] / draft.at_start(moving.args[0]))
    first = draft.at_start(moving)
    return constant * (moving - shortest(first, tidy(first)))
