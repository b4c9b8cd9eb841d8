"""Sample first, prove second."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

import sympy as sp
from flint import fmpq

from predprey_sym.notation.formula import Formula
from predprey_sym.proof.calculus import Unsupported
from predprey_sym.proof.context import Context
from predprey_sym.proof.decision import Counterexample, Decision, Verdict
from predprey_sym.proof.domain import domain_of, free_symbols
from predprey_sym.proof.goals import as_formula, options_of
from predprey_sym.proof.numerics.values import WORKING, NoValue, precision, show
from predprey_sym.proof.problem import Problem
from predprey_sym.proof.sampling import ROUND, Point
from predprey_sym.proof.trial import AGREEMENT_DIGITS, Status, Trial

# Points that must agree beside a proof and without one, by whether a point is costly.
_WITH_PROOF = {False: 10, True: 3}
_WITH_PROOF_IN_BRIEF = {False: 5, True: 2}
_WITHOUT_PROOF = {False: 60, True: 14}
_INEQUALITY_FACTOR = {False: 4, True: 2}
_LONG_RUNS = 6
_EARLY_POINTS = 60
_FEWEST_POINTS = 3


@dataclass(frozen=True)
class Outcome:
    """A decision, and for an erratum the point that shows it."""

    decision: Decision
    point: Point | None = None
    trial: Trial | None = None


def decide(statement: sp.Basic | Formula, context: Context) -> Decision:
    """Whether the statement holds for all allowed values. The work is bounded, and the answer the same in every run."""
    try:
        domain = domain_of(context)
        return settle(Problem(domain, options_of(as_formula(statement), domain)), brief=True).decision
    except Unsupported as reason:
        return Decision(Verdict.UNDECIDED, str(reason))


@dataclass
class _Survey:
    problem: Problem
    points: Iterator[Point]
    trials: list[tuple[Point, Trial]] = field(default_factory=list)
    exhausted: bool = False

    def having(self, *statuses: Status) -> list[tuple[Point, Trial]]:
        return [(point, trial) for point, trial in self.trials if trial.status in statuses]

    def test(self, point: Point) -> None:
        self.trials.append((point, self.problem.test(point)))

    def test_boundaries(self) -> None:
        for point in self.problem.sampler.boundary_points():
            if not self.having(Status.FAILS):
                self.test(point)

    def extend(self, wanted: int) -> None:
        """Go on until so many points agree, one fails, or too many give no answer."""
        tries = len(self.trials) + 4 * wanted + 12
        while len(self.having(Status.HOLDS)) < wanted and not self.having(Status.FAILS) and len(self.trials) < tries:
            if len(self.having(Status.UNKNOWN, Status.BLURRED)) > min(wanted, 3 + 2 * len(self.having(Status.HOLDS))):
                return
            point = next(self.points, None)
            if point is None:
                self.exhausted = True
                return
            self.test(point)


def settle(problem: Problem, tidy: bool = True, brief: bool = False) -> Outcome:
    """`tidy` asks for a counterexample in round numbers. `brief` trusts a proof after fewer points."""
    problem.skip_trajectories_if_identity()
    survey = _Survey(problem, problem.sampler.points())
    survey.extend((_WITH_PROOF_IN_BRIEF if brief else _WITH_PROOF)[problem.costly])
    if not survey.trials:
        return Outcome(Decision(Verdict.UNDECIDED, "No point was found that meets the assumptions."))
    inside = len(survey.having(Status.HOLDS))
    boundary_later = brief and problem.costly
    if not boundary_later:
        survey.test_boundaries()
    undefined = survey.having(Status.UNDEFINED)
    if undefined and not survey.having(Status.HOLDS, Status.FAILS, Status.UNKNOWN, Status.BLURRED):
        return _erratum(problem, *undefined[0], tidy)
    if not survey.having(Status.FAILS):
        real_valued = inside > 0 and not any(trial.left_reals for _, trial in survey.trials)
        if problem.prove(real_valued):
            return _passed(problem, Decision(Verdict.PROVED, problem.proof, len(survey.having(Status.HOLDS))))
        if boundary_later:
            survey.test_boundaries()
        survey.extend(_points_without_proof(problem, brief))
        for point in _at_other_times(survey):
            if not survey.having(Status.FAILS) and (trial := problem.test(point)).status is Status.FAILS:
                survey.trials.append((point, trial))
    if failures := survey.having(Status.FAILS):
        return _erratum(problem, *failures[0], tidy)
    return _passed(problem, _without_proof(survey, boundary=len(survey.having(Status.HOLDS)) if inside == 0 else 0))


def _points_without_proof(problem: Problem, brief: bool) -> int:
    if problem.costly and problem.body.has(sp.Limit):
        return _LONG_RUNS
    more = problem.is_inequality and not (brief and problem.costly)
    return _WITHOUT_PROOF[problem.costly] * (_INEQUALITY_FACTOR[problem.costly] if more else 1)


def _at_other_times(survey: _Survey) -> Iterator[Point]:
    """A trajectory that is known gives its earlier times almost free, and any other gives its first moments."""
    problem, system = survey.problem, survey.problem.domain.system
    if not (problem.costly and system and system.time in problem.symbols and system.start.is_Rational):
        return
    if problem.body.has(sp.Integral, sp.Sum):
        return
    start = Fraction(system.start.p, system.start.q)
    known = [(point, Fraction(n, 8)) for point, _ in survey.having(Status.HOLDS) for n in (1, 2, 4, 6, 16)]
    fresh = [(point, Fraction(1, 1000)) for point in islice(survey.points, _EARLY_POINTS)]
    for point, share in (*fresh, *known):
        moved = {**point, system.time: start + (point[system.time] - start) * share}
        if problem.sampler.admits(moved):
            yield moved


def _passed(problem: Problem, decision: Decision) -> Outcome:
    if not decision.verdict.passed:
        return Outcome(decision)
    if reservation := problem.reservation():
        return Outcome(Decision(Verdict.UNDECIDED, reservation, decision.samples))
    return Outcome(replace(decision, reason=f"{decision.reason} {problem.remark}".strip()))


def _without_proof(survey: _Survey, boundary: int) -> Decision:
    agreed, unknown = len(survey.having(Status.HOLDS)), survey.having(Status.UNKNOWN, Status.BLURRED)
    if agreed >= (1 if survey.exhausted else _FEWEST_POINTS + min(boundary, 2)) and agreed >= 2 * len(unknown):
        reason = (
            f"No proof was found; it holds to {AGREEMENT_DIGITS} digits at {agreed} sampled point{'s' * (agreed > 1)}."
        )
        return Decision(
            Verdict.AGREES, reason + (f" {len(unknown)} more could not be computed." * bool(unknown)), agreed
        )
    why = (unknown or survey.having(Status.OUTSIDE, Status.UNDEFINED) or survey.trials)[0][1].why
    return Decision(
        Verdict.UNDECIDED, f"No proof was found, and too few points could be checked. {why}".strip(), agreed
    )


def _erratum(problem: Problem, point: Point, trial: Trial, tidy: bool) -> Outcome:
    if problem.excuse:
        return Outcome(Decision(Verdict.UNDECIDED, problem.excuse))
    if tidy:
        point, trial = _in_round_numbers(problem, point, trial)
    with precision(WORKING.bits):
        example = Counterexample(_described(problem, point), *problem.printed_and_actual(trial))
    return Outcome(Decision(Verdict.ERRATUM, problem.explain(trial), counterexample=example), point, trial)


def _in_round_numbers(problem: Problem, start: Point, found: Trial) -> tuple[Point, Trial]:
    """Move to simpler values for as long as the failure stays as easy to see."""

    def better(candidate: Point, least: int) -> Trial | None:
        trial = problem.glance(candidate) if problem.sampler.admits(candidate) else None
        return trial if trial and trial.status is found.status and trial.legibility >= least else None

    point, trial = start, found
    simple = (p for p, _ in zip(problem.sampler.points(simple=True), range(6 if problem.costly else 30), strict=False))
    for candidate in simple:
        first = point is start
        if again := better(candidate, trial.legibility + (not first)):
            point, trial = candidate, again
        if point is not start and trial.legibility == 3:
            break
    system, costly = problem.domain.system, problem.costly
    if system and system.time in point and system.start.is_Rational:
        # At the start the states are known without solving anything.
        at_start = {**point, system.time: Fraction(system.start.p, system.start.q)}
        if again := better(at_start, trial.legibility):
            point, trial, costly = at_start, again, problem.body.has(sp.Integral, sp.Sum, sp.Limit)
    for symbol in problem.sampler.symbols:
        value = point[symbol]
        if value == 0 or value in ROUND[: 5 if costly else 1]:
            continue
        values = [
            *ROUND,
            Fraction(0),
            *(-v for v in ROUND[:5]),
            *(Fraction(f"{float(value):.{n}g}") for n in (1, 2, 3)),
        ]
        moves = [{**point, symbol: v} for v in values[: values.index(value) if value in values else None]]
        moves = [move for move in moves if problem.sampler.admits(move)]
        for move in moves[:3] + moves[3:][-3:] if costly else moves:
            if again := better(move, trial.legibility):
                point, trial = move, again
                break
    confirmed = problem.test(point)
    return (point, confirmed) if confirmed.status is found.status else (start, found)


def _described(problem: Problem, point: Point) -> dict[str, str]:
    at = problem.evaluator(point)
    values = {symbol.name: str(value) for symbol, value in point.items()}
    for symbol, expression in problem.domain.solved.items():
        if free_symbols(expression) <= point.keys():
            try:
                value = at(expression)
            except NoValue:
                continue
            values[symbol.name] = str(value) if isinstance(value, fmpq) else show(value, 15)
    time = problem.domain.system.time.name if problem.domain.system else None
    return dict(sorted(values.items(), key=lambda pair: (pair[0] == time, pair[0])))
