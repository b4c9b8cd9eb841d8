"""Stability."""

import re
from collections.abc import Iterator
from functools import cached_property

import sympy as sp

from predprey_sym.errors import InputError, did_you_mean
from predprey_sym.notation.formula import PLUS_MINUS, Formula
from predprey_sym.proof.calculus import Unsupported
from predprey_sym.proof.domain import Domain, free_symbols
from predprey_sym.proof.equilibria import pointwise
from predprey_sym.proof.goals import Goal
from predprey_sym.proof.numerics.evaluator import Evaluator
from predprey_sym.proof.numerics.values import Diverges, NoValue, is_real, sign, size
from predprey_sym.proof.problem import Problem
from predprey_sym.proof.stability import ASYMPTOTICALLY_STABLE, STABLE, UNSTABLE, Equilibrium, Stability, proving_judge
from predprey_sym.proof.trial import Status, Trial
from predprey_sym.verification.kinds.base import Check

NATURES = (ASYMPTOTICALLY_STABLE, STABLE, UNSTABLE)
_DRESSING = re.compile(r"\\(?:text\w*|mathrm|emph)|[{}$.]|\b(?:locally|lyapunov)\b")


class StabilityCheck(Check):
    """The formula of such a claim is one symbol, whose name is the printed word."""

    @cached_property
    def domain(self) -> Domain:
        return pointwise(self.context)

    def read(self, text: str, alternatives: bool = False) -> Formula:
        words = " ".join(_DRESSING.sub(" ", text.casefold()).split())
        if words not in NATURES:
            raise InputError(f"'{text}' is not one of: {', '.join(NATURES)}.{did_you_mean(words, NATURES)}")
        return Formula((sp.Symbol(words),))

    def show(self, formula: Formula) -> str:
        return str(formula.terms[0].name)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        self.require_autonomous()
        point = self.point_at()
        if point is None:
            raise InputError("a claim of kind 'stability' needs `at`.")
        if sp.Tuple(*point).has(PLUS_MINUS) or any(self.state_named(name) for name in free_symbols(sp.Tuple(*point))):
            raise Unsupported("The point must be one equilibrium, given by its value.")
        return Equilibrium(self.system.rates, self.system.states, point)

    def problem(self, formula: Formula) -> Problem:
        initial = self.context.system.initial if self.context.system else ()
        stated = sp.Tuple(*self.context.conditions)
        signed = any(value is not None and stated.has(value) for value in initial) or stated.has(
            *self.system.trajectory
        )
        return _Nature(self.domain, self.equilibrium, self.show(formula), populations=signed)

    def implied(self, formula: Formula) -> Iterator[sp.Basic]:
        return (sp.Symbol(nature) for nature in NATURES)


class _Nature(Problem):
    """Unless the states are said to be `populations`, an answer that depends on negative values is left open."""

    def __init__(self, domain: Domain, equilibrium: Equilibrium, claimed: str, populations: bool) -> None:
        parameters = free_symbols(sp.Tuple(*equilibrium.rates)) - set(equilibrium.states)
        inputs = [*sorted(parameters, key=str), *equilibrium.point]
        super().__init__(domain, [[Goal(part, ">", sp.S.Zero) for part in inputs]])
        self.equilibrium, self.claimed = equilibrium, claimed
        self.readings = (False,) if populations else (False, True)

    def _agrees(self, found: Stability) -> bool | None:
        if found.nature is None or (not found.exact and self.claimed == ASYMPTOTICALLY_STABLE):
            return None
        return found.nature == self.claimed or (self.claimed, found.nature) == (STABLE, ASYMPTOTICALLY_STABLE)

    def attempt(self, at: Evaluator) -> Trial:
        # An identity in the states is tried at values that no equation singles out.
        for number, state in enumerate(self.equilibrium.states):
            if state not in self.symbols:
                at = at.given(state, at(sp.E ** sp.Rational(number + 1, 7)), share=False)

        def judge(expression: sp.Expr) -> int | None:
            try:
                value = at(expression)
            except Diverges as infinity:
                return infinity.sign or None
            except NoValue:
                return None
            return 0 if sign(value) is None and is_real(value) and size(value) < 1e-30 else sign(value)

        try:
            if not all(is_real(at(value)) for value in self.equilibrium.point):
                return Trial(Status.OUTSIDE, why="The point is not real.")
        except NoValue:
            return Trial(Status.OUTSIDE, why="The point is undefined.")
        for state, rate in zip(self.equilibrium.states, self.equilibrium.rates_there, strict=True):
            if (moving := judge(rate)) is None:
                return Trial(Status.UNKNOWN, why="The rates could not be evaluated at the point.")
            if moving:
                return Trial(
                    Status.FAILS, None, "not an equilibrium", self.claimed, f"The rate of {state} is not zero there"
                )
        found = [self.equilibrium.stability(judge, below_zero) for below_zero in self.readings]
        answers = {self._agrees(each) for each in found}
        if answers == {True}:
            return Trial(Status.HOLDS)
        if answers == {False}:
            nature = "stable, but not asymptotically" if found[0].nature == STABLE else str(found[0].nature)
            return Trial(Status.FAILS, None, nature, self.claimed, found[0].argument.rstrip("."))
        ambiguous = "The answer depends on whether the states may be negative. Give the initial values a sign."
        return Trial(Status.UNKNOWN, why=found[0].argument if None in answers else ambiguous)

    def prove(self, real_valued: bool) -> bool:
        judge = proving_judge(self.domain)
        if any(judge(rate) != 0 for rate in self.equilibrium.rates_there):
            return False
        found = [self.equilibrium.stability(judge, below_zero) for below_zero in self.readings]
        self.proof = found[0].argument
        return all(map(self._agrees, found))

    def explain(self, trial: Trial) -> str:
        return f"{trial.why}."
