"""Discard most edits without reading them, by evaluating their shared template at one point."""

import sympy as sp

from predprey_sym.errors import InputError
from predprey_sym.notation.formula import Differential, Formula
from predprey_sym.notation.reader import read_expression
from predprey_sym.proof.calculus import Unsupported
from predprey_sym.proof.numerics.evaluator import Evaluator
from predprey_sym.proof.numerics.values import WORKING, NoValue, Number, precision
from predprey_sym.proof.problem import Problem
from predprey_sym.proof.sampling import Point
from predprey_sym.proof.trial import Status
from predprey_sym.verification.corrections.edits import HOLE, Edit
from predprey_sym.verification.kinds import Check

_CALCULUS = (sp.Derivative, sp.Integral, sp.Limit, Differential)


class Screen:
    def __init__(self, check: Check, formula: Formula, problem: Problem, point: Point) -> None:
        self._check, self._hole = check, read_expression(HOLE)
        self._at: Evaluator = problem.evaluator(point)
        # A value that moves with time can fill a hole only where nothing differentiates it or moves the time.
        self._static = check.claim.kind == "statement" and not sp.Tuple(*formula.terms).has(*_CALCULUS)
        self._bound = {node.limits[0][0] for node in sp.Tuple(*formula.terms).atoms(sp.Sum, sp.Integral, sp.Product)}
        self._problems: dict[str, Problem | None] = {}
        self._values: dict[str, Number | None] = {}

    def rules_out(self, edit: Edit) -> bool:
        if edit.template is None:
            return False
        with precision(WORKING.bits):
            value = self._value(edit.value)
            problem = None if value is None else self._problem(edit.template)
            if problem is None:
                return False
            trial = problem.attempt(self._at.given(self._hole, value))
        return trial.status in (Status.FAILS, Status.UNDEFINED)

    def _value(self, text: str) -> Number | None:
        if text not in self._values:
            system = self._check.domain.system
            try:
                value = self._check.domain.write_out(read_expression(text, self._check.scope))
                moving = value.has(*self._bound) or (system and value.has(system.time) and not self._static)
                self._values[text] = None if moving else self._at(value)
            except (InputError, Unsupported, NoValue):
                self._values[text] = None
        return self._values[text]

    def _problem(self, template: str) -> Problem | None:
        if template not in self._problems:
            try:
                self._problems[template] = self._check.problem(self._check.read(template))
            except (InputError, Unsupported):
                self._problems[template] = None
        return self._problems[template]
