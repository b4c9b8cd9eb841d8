"""The prey's own curve: its relative growth rate and its point of inflection."""

import sympy as sp

from predprey_sym.derivation.integration.algebra import factored, isolate, linear, put, shortest, tidy
from predprey_sym.derivation.integration.shapes import Shape
from predprey_sym.derivation.predator.course import Course, U, upright, without_minus
from predprey_sym.derivation.predator.solution import x
from predprey_sym.derivation.predator.study import SIZE, Study
from predprey_sym.derivation.working import equal
from predprey_sym.models.driven import PREY, TIME
from predprey_sym.notation.prose import prose


def rate_of(shape: Shape) -> sp.Expr:
    """x' in terms of the size x, and of time too if the phase is not linear."""
    above, pace, m = SIZE - shape.floor, tidy(shape.phase.value.diff(TIME)), shape.exponent
    if shape.phase.power != 1:
        phase = shape.phase
        pace = phase.rate * phase.power / phase.unit * (phase.elapsed / phase.unit) ** (phase.power - 1)
    if m is None:
        return pace * above * sp.log(shape.scale / above)
    if m == 1:
        return pace * (shape.limit - SIZE)
    if m.could_extract_minus_sign():
        return -m * pace * above * (1 - (above / shape.scale) ** (-1 / m))
    return m * pace * above * ((shape.scale / above) ** (1 / m) - 1)


def relative_growth_rate(study: Study) -> None:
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
    slope = _slope(course)
    _second_derivative(study, course.in_time(sp.powsimp(without_minus(pace**2 * slope * bend))))
    line = linear(sp.numer(bend), U)
    if line is None or line[0] == 0:
        _no_inflection(study)
        return
    clock = factored(-line[0] / line[1])
    first = study.draft.at_start(course.clock)
    if study.shape is not None:
        after_start = first / clock > 1
    else:
        after_start = clock > first if first == 0 or study.draft.sign(pace) == 1 else first / clock > 1
    _inflection_at(study, upright(course.time_at_clock(clock)), tidy(put(course.height, {U: clock})), [after_start])


def _slope(course: Course) -> sp.Expr:
    """U times the derivative of the height."""
    return U * sp.powsimp(factored(course.height.diff(U)))


def _bend(course: Course) -> sp.Expr:
    return factored(U * _slope(course).diff(U) / _slope(course))


def _stretched_inflection(study: Study, course: Course, shape: Shape) -> None:
    phase, draft = shape.phase, study.draft
    nu, bend = phase.power, _bend(course)
    balance = nu * phase.value * bend - (nu - 1)
    second = nu * phase.value / phase.elapsed**2 * _slope(course) * balance
    _second_derivative(study, course.in_time(second))
    if bend.has(U):
        condition = equal(course.in_time(nu * phase.value * bend), nu - 1)
        study.working.remark(
            prose("So the points of inflection are the roots of {}, which have no closed form.", condition), main=True
        )
        study.record("inflection_equation", condition)
        return
    at = (nu - 1) / (nu * bend)
    time, size = isolate(phase.value, draft.time, at), course.height.xreplace({U: shape.gap * sp.exp(-at)})
    _inflection_at(study, time, size, [nu > 1, sp.Ne(shape.gap, 0)])


def _second_derivative(study: Study, value: sp.Expr) -> None:
    study.working.step("second derivative", "Its curvature is given by", equal(sp.Derivative(x, (TIME, 2)), value))


def _no_inflection(study: Study) -> None:
    study.working.remark("This never changes sign, so the curve has no point of inflection.", main=True)


def _inflection_at(study: Study, time: sp.Expr, size: sp.Expr, conditions: list[sp.Basic]) -> None:
    stated = study.open(conditions)
    if stated is None:
        _no_inflection(study)
        return
    name, working = study.draft.letter("t_i t_infl"), study.working
    when = prose(" If {}, it", sp.And(*stated)) if stated else " It"
    with working.within(working.context):
        working.define(prose("This changes sign at most once.{} does so after the start, at", when), (name, time))
        sentence = "The size of the prey at this point of inflection is"
        working.step("inflection", sentence, equal(PREY(name), size), result=True, conditions=stated)
    study.record("inflection_time", time, stated)
    study.record("inflection_size", size, stated)
