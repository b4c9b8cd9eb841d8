"""Integrate floor + scale exp(-B exp(-k t))."""

import sympy as sp

from predprey_sym.derivation.integration.antiderivative import antiderivative
from predprey_sym.derivation.integration.area import Area, Quantity, change_since_start, differential_step
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.integration.shapes import Shape
from predprey_sym.derivation.standard_integrals import GompertzIntegral
from predprey_sym.derivation.working import equal
from predprey_sym.notation.prose import prose


def methods(draft: Draft, shape: Shape) -> tuple[str, ...]:
    return ()


def integrate(draft: Draft, shape: Shape, name: sp.Expr, method: None) -> Area:
    z, k, t, gap = draft.letter("z zeta q"), shape.phase.rate, draft.time, shape.gap
    factor = shape.scale / k
    draft.substitute("Introduce the variable", z, shape.z)
    differential_step(draft, z, -k * z, t)
    left = sp.exp(-z) / z
    draft.step(
        "substitution",
        prose("In terms of {},", z),
        equal(sp.Integral(name, t), shape.floor * t - factor * sp.Integral(left, z)),
        main=True,
    )
    found = antiderivative(draft, left, z)
    assert found is not None
    may_rest = not draft.holds(shape.moves(draft))
    if may_rest:
        sentence = "If {}, the curve is constant and its area is {}."
        draft.remark(prose(sentence, shape.moves(draft).negated, shape.limit * draft.elapsed), main=True)

    def quantity(shown: sp.Expr, at_rest: sp.Expr) -> Quantity:
        branches = [(at_rest, sp.Eq(gap, 0))] if may_rest else []
        return Quantity(shown, sp.Piecewise(*(draft.unfold(sp.Tuple(*each)) for each in [*branches, (shown, True)])))

    # Near 0, Ei(-z) is Euler's constant plus log|z|, and log|z| = log|B| - k t.
    lag = factor * (sp.EulerGamma + sp.log(sp.Abs(gap) if draft.sign(gap) != 1 else gap) - draft.at_start(found))
    return Area(
        slope=shape.floor,
        excess=quantity(factor * -change_since_start(draft, found), shape.scale * draft.elapsed),
        numeric=draft.unfold(shape.floor * draft.elapsed + factor * GompertzIntegral(gap, shape.phase.value)),
        lag=quantity(lag, sp.S.Zero),
        conditions=(shape.moves(draft),) if may_rest else (),
        patched=True,
    )
