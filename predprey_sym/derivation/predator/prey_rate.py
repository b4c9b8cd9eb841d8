"""A prey given by its rate: solve x' = f(x) first, by a substitution that makes it linear."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy as sp

from predprey_sym.derivation.integration.algebra import denest, factored, linear, shortest, tidy
from predprey_sym.derivation.integration.antiderivative import antiderivative
from predprey_sym.derivation.integration.area import change_since_start, integral_from_start
from predprey_sym.derivation.integration.domain import keep_constants_real
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.derivation.predator.pipeline import derive_driven
from predprey_sym.derivation.predator.solution import x, y
from predprey_sym.derivation.predator.study import SIZE
from predprey_sym.derivation.record import Derivation
from predprey_sym.derivation.working import Working, equal
from predprey_sym.errors import InputError
from predprey_sym.models.catalogue import fix_parameters
from predprey_sym.models.driven import PREDATOR, PREY, TIME, driven_model, predator_symbols
from predprey_sym.models.model import Model
from predprey_sym.notation.prose import prose
from predprey_sym.proof.context import System

_ABOVE = sp.Symbol("~above", positive=True)


def derive_from_rate(model: Model, values: Mapping[str, object], method: str | None) -> Derivation:
    """`model` has the two equations, the prey's first."""
    both = model.context.system
    assert both is not None
    system = System(TIME, (SIZE,), both.rates[:1], both.initial[:1], both.start)
    draft = Draft(model.context)
    draft.context = replace(draft.context, system=system)
    keep_constants_real(draft, system.rates[0].xreplace({SIZE: TIME}))
    curve = draft.attempt(_proportional, system) or _by_substitution(draft, system)
    if curve is None:
        if method is not None:
            raise InputError(f"The method '{method}' does not apply, because the prey has no closed form.")
        narrowed = replace(model, context=model.context.assuming(*draft.required))
        return _unsolved(narrowed, fix_parameters(narrowed, values))
    draft.step("solution", "So the prey is", equal(x, curve), result=True)

    def preface(working: Working) -> None:
        working.section("The prey")
        with working.within(replace(working.context, definitions=(), system=system)):
            _state_equation(working, system)
            draft.write_to(working)

    given = [condition for condition in draft.context.conditions if condition not in _own_conditions(model)]
    solved = driven_model(model.name, model.title, model.summary, curve, model.parameters[:-3], given, start=both.start)
    return derive_driven(fix_parameters(solved, values), method, preface)


def _own_conditions(model: Model) -> tuple[sp.Basic, ...]:
    y0, s, v = predator_symbols(model)
    return (y0 > 0, s >= 0, v >= 0)


def _state_equation(working: Working, system: System) -> None:
    equation = equal(sp.Derivative(x, TIME), system.rates[0].xreplace({SIZE: x}))
    working.given("The prey obeys", equation, equal(PREY(system.start), system.initial[0]))


def _proportional(draft: Draft, system: System) -> sp.Expr | None:
    """x' = r(t) x"""
    relative = tidy(system.rates[0] / SIZE)
    if relative.has(SIZE):
        return None
    statement = equal(sp.log(x / system.initial[0]), integral_from_start(draft, relative))
    draft.step("separation of variables", "Its relative growth rate does not depend on its size:", statement)
    found = antiderivative(draft, relative, TIME)
    return None if found is None else system.initial[0] * sp.exp(change_since_start(draft, found))


def _by_substitution(draft: Draft, system: System) -> sp.Expr | None:
    if system.rates[0].has(TIME):
        return None
    for floor in _floors(draft, system.rates[0]):
        if (curve := draft.attempt(_linearised, system, floor)) is not None:
            return curve
    return None


def _floors(draft: Draft, rate: sp.Expr) -> Iterator[sp.Expr]:
    """The sizes from which the prey may be measured: zero, a root of a part of the rate, or a root of all of it."""
    yield sp.S.Zero
    lines = [line for part in sp.preorder_traversal(rate) if part.is_Add and (line := linear(part, SIZE))]
    roots = list(dict.fromkeys(factored(-intercept / slope) for intercept, slope in lines))
    # From an unstable root the prey moves away, so that it keeps to one side of it.
    yield from sorted(roots, key=lambda root: draft.likely_sign(rate.diff(SIZE).xreplace({SIZE: root})) == -1)
    if rate.is_polynomial(SIZE) and sp.degree(rate, SIZE) == 2:
        a, b, c = sp.Poly(rate, SIZE).all_coeffs()
        yield (sp.sqrt(factored(b**2 - 4 * a * c)) - b) / (2 * a)


def _linearised(draft: Draft, system: System, floor: sp.Expr) -> sp.Expr | None:
    """With X = x - floor: X'/X = a + b X^q is linear in X^-q (Bernoulli), and X'/X = a + b log X in log X."""
    rate = system.rates[0].xreplace({SIZE: _ABOVE + floor})
    rate = rate.replace(lambda node: node.is_Pow or isinstance(node, sp.log), _split_off_the_size)
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(rate / _ABOVE, power_base=False, power_exp=False, log=False)):
        coefficient, part = term.as_independent(_ABOVE, as_Add=False)
        coefficients[sp.powsimp(part)] = coefficients.get(sp.powsimp(part), sp.S.Zero) + coefficient
    a = coefficients.pop(sp.S.One, sp.S.Zero)
    moving = [(part, coefficient) for part, coefficient in coefficients.items() if sp.expand(coefficient) != 0]
    if len(moving) != 1:
        return None
    part, b = moving[0]
    base, q = part.as_base_exp()
    a, b, first = tidy(a), tidy(b), system.initial[0] - floor
    if part != sp.log(_ABOVE) and base != _ABOVE:
        return None
    keep_constants_real(draft, floor)
    if q != -1 and not draft.require(first > 0):
        return None
    if base == _ABOVE:
        forward, back, slope, constant = (lambda size: size**-q), (lambda u: u ** (-1 / q)), -q * a, -q * b
    else:
        forward, back, slope, constant = sp.log, sp.exp, b, a
    slope, constant = tidy(slope), tidy(constant)
    if not (draft.require(sp.Ne(q, 0)) and (slope == 0 or draft.require(sp.Ne(slope, 0)))):
        return None
    u, rest = draft.letter("u z q"), sp.S.Zero if slope == 0 else tidy(-constant / slope)
    draft.define("Introduce the variable", (u, forward(x - floor)))
    draft.step("substitution", "In it the equation is linear,", equal(sp.Derivative(u, TIME), slope * u + constant))
    if slope == 0:
        solved = forward(first) + constant * draft.elapsed
    else:
        solved = rest + (forward(first) - rest) * sp.exp(slope * draft.elapsed)
    draft.step("linear equation", "and has the solution", equal(u, solved))
    return floor + denest(back(solved))


def _split_off_the_size(node: sp.Expr) -> sp.Expr:
    """(c X)^q as c^q X^q, and log(c X^p) as log c + p log X."""
    constant, moving = node.args[0].as_independent(_ABOVE, as_Add=False)
    base, power = moving.as_base_exp()
    if base != _ABOVE:
        return node
    if isinstance(node, sp.log):
        return shortest(sp.log(constant), -sp.log(1 / constant)) + power * sp.log(_ABOVE)
    return shortest(constant**node.exp, (1 / constant) ** -node.exp) * _ABOVE ** (power * node.exp)


def _unsolved(general: Model, model: Model) -> Derivation:
    """With no closed form for the prey, the predator is still an integral, and the equations are solved numerically."""
    system = general.context.system
    assert system is not None
    (y0, s, v), draft, working = predator_symbols(general), Draft(general.context), Working(general.context)
    working.section("The model")
    _state_equation(working, system)
    working.given(
        "and drives the predator,", equal(sp.Derivative(y, TIME), (s * x - v) * y), equal(PREDATOR(system.start), y0)
    )
    working.section("The solution")
    working.remark(
        prose("No closed form was found for {}, so the numeric functions solve the two equations.", x), main=True
    )
    statement = equal(y, y0 * sp.exp(s * integral_from_start(draft, x) - v * draft.elapsed))
    working.step(
        "integration", "The predator follows from the prey by one integral, which is kept:", statement, result=True
    )
    return Derivation(model, None, model.title, working.sections, {}, (), {}, None)
