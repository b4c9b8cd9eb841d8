"""The prey's own curve: its relative growth rate and its point of inflection."""

import sympy as sp

from predprey_sym.derivation.integration.algebra import (
    factored,
    isolate,
    linear,
    put,
    shortest,
    tidy,
    upright,
    without_minus,
)
from predprey_sym.derivation.integration.shapes import Shape
from predprey_sym.derivation.predator.course import Course, U
from predprey_sym.derivation.predator.solution import x
from predprey_sym.derivation.predator.study import SIZE, Study
from predprey_sym.derivation.working import equal
from predprey_sym.models.driven import PREY, TIME
from predprey_sym.notation.prose import prose

_WITH_CORNERS = (sp.Abs, sp.Min, sp.Max, sp.Piecewise, sp.Heaviside, sp.sign, sp.floor, sp.ceiling, sp.Mod)


def rate_of(shape: Shape) -> sp.Expr:
    """x' in terms of the size x, and of time too if the phase is not linear."""
    above, pace, m = SIZE - shape.floor, tidy(shape.phase.value.diff(TIME)), shape.exponent
    if shape.phase.power != 1:
        phase = shape.phase
        pace = phase.rate * phase.power / phase.unit * (phase.elapsed / phase.unit) ** (phase.power - 1)
    if m == sp.oo:
        return pace * above * sp.log(shape.scale / above)
    if m == 1:
        return pace * (shape.limit - SIZE)
    if m.could_extract_minus_sign():
        return -m * pace * above * (1 - (above / shape.scale) ** (-1 / m))
    return m * pace * above * ((shape.scale / above) ** (1 / m) - 1)


def relative_growth_rate(study: Study) -> None:
    if study.prey.has(*_WITH_CORNERS):
        return
    if study.shape is not None:
        rate = rate_of(study.shape) / SIZE
        shown, value = rate.xreplace({SIZE: x}), rate.xreplace({SIZE: study.prey})
    else:
        raw = study.prey.diff(TIME) / study.prey
        shown = value = shortest(raw, sp.powsimp(factored(sp.powsimp(raw))))
    statement = equal(sp.Derivative(x, TIME) / x, shown)
    study.working.step("relative growth rate", "The relative growth rate of the prey is", statement, main=True)
    study.record("relative_growth_rate", value)


def inflection(study: Study) -> None:
    course = study.course
    if course is None:
        return
    if study.shape is not None and study.shape.phase.power != 1:
        _stretched_inflection(study, course, study.shape)
        return
    # With U' = pace U, the second derivative is pace^2 U (U height')' + pace' U height'.
    pace = tidy(course.clock.diff(TIME) / course.clock)
    bend = factored(_bend(course) + tidy(pace.diff(TIME) / pace**2))
    _second_derivative(study, course.in_time(_merged(pace**2 * _slope(course) * bend)))
    changing = sp.numer(bend).as_independent(U, as_Add=False)[1]
    if changing in (1, U):
        _no_inflection(study)
    elif line := linear(changing, U):
        clock, first = factored(-line[0] / line[1]), study.draft.at_start(course.clock)
        rises = study.shape is None and study.draft.sign(pace) == 1
        after_start = [clock > first] if rises else [first / clock > 1]
        time, size = upright(course.time_at_clock(clock)), tidy(put(course.height, {U: clock}))
        _inflection_at(study, time, size, after_start)


def _slope(course: Course) -> sp.Expr:
    """U times the derivative of the height."""
    return U * _merged(factored(course.height.diff(U)))


def _merged(product: sp.Expr) -> sp.Expr:
    """A product in U, with the powers of 1 - U and of U - 1 brought together."""
    factors = []
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        factors += [(-1) ** exponent, (1 - U) ** exponent] if base == U - 1 and exponent.is_Integer else [factor]
    return sp.powsimp(sp.Mul(*factors))


def _bend(course: Course) -> sp.Expr:
    """U times the logarithmic derivative of the slope. Taken factor by factor, it is rational whatever the powers."""
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(_slope(course))]
    return factored(U * sp.Add(*((exponent * sp.log(base)).diff(U) for base, exponent in factors)))


def _stretched_inflection(study: Study, course: Course, shape: Shape) -> None:
    phase, draft = shape.phase, study.draft
    nu, bend = phase.power, _bend(course)
    u = next((name for name, value in draft.context.definitions if value == phase.value), phase.value)
    above, below = sp.fraction(bend)
    above, below = (-above, -below) if below == U - 1 else (above, below)
    sides = sp.Tuple(nu * u * above, (nu - 1) * below)
    second = _merged(nu * u / phase.elapsed**2 * _slope(course) / below) * (sides[0] - sides[1])
    clock = {U: shape.gap * sp.exp(-u)}
    _second_derivative(study, second.xreplace(clock))
    if bend.has(U):
        condition = equal(*sides.xreplace(clock))
        study.working.remark(prose("The points of inflection are among the roots of {}.", condition), main=True)
        study.record("inflection_equation", condition)
        return
    at = (nu - 1) / (nu * bend)
    time, size = isolate(phase.value, draft.time, at), course.height.xreplace({U: shape.gap * sp.exp(-at)})
    _inflection_at(study, time, size, [nu > 1, shape.moves(draft)])


def _second_derivative(study: Study, value: sp.Expr) -> None:
    statement = equal(sp.Derivative(x, (TIME, 2)), without_minus(value))
    study.working.step("second derivative", "The second derivative of the prey is", statement)


def _no_inflection(study: Study) -> None:
    study.working.remark("The second derivative keeps its sign after the start, so there is no inflection.", main=True)


def _inflection_at(study: Study, time: sp.Expr, size: sp.Expr, conditions: list[sp.Basic]) -> None:
    stated = study.open(conditions)
    if stated is None:
        _no_inflection(study)
        return
    name, working = study.draft.letter("t_i t_infl"), study.working
    when = prose(" if and only if {}. It comes", sp.And(*stated)) if stated else ","
    with working.within(working.context):
        working.define(prose("The prey has a point of inflection after the start{} at", when), (name, time))
        vanishes = equal(sp.Subs(sp.Derivative(x, (TIME, 2)), TIME, name), 0)
        working.step("inflection", "Indeed,", vanishes, conditions=stated)
        sentence = "The size of the prey at its point of inflection is"
        working.step("inflection", sentence, equal(PREY(name), size), result=True, conditions=stated)
    study.record("inflection_time", time, stated)
    study.record("inflection_size", size, stated)
