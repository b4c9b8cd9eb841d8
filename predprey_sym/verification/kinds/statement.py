"""Equations and inequalities, and quantities that are said to be constant."""

import re
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from predprey_sym.notation.formula import Formula
from predprey_sym.proof.algebra.normal_form import Algebra
from predprey_sym.proof.budget import attempt
from predprey_sym.proof.by_sympy import by_sympy
from predprey_sym.proof.calculus import Unsupported, derivative, state_index, states_in, substitute
from predprey_sym.proof.domain import free_symbols, solve_linear
from predprey_sym.proof.explicit import with_explicit_states
from predprey_sym.proof.goals import Goal, options_of
from predprey_sym.proof.limit_rules import limit_value
from predprey_sym.proof.problem import Problem
from predprey_sym.verification.kinds.base import Check

_CONSTANT_NAME = re.compile(r"[ABCDKc]\d?|const|constant")


class StatementCheck(Check):
    def problem(self, formula: Formula, names: re.Pattern[str] = _CONSTANT_NAME) -> Problem:
        options = options_of(self._without_label(formula), self.domain)
        fixed = [[self._with_constants(goal, names) for goal in option] for option in options]
        problem = Problem(self.domain, fixed)
        if fixed != options:
            problem.remark = "The arbitrary constant was fixed by the initial values."
        return problem

    def lenient_problem(self, formula: Formula) -> Problem | None:
        problem = self.problem(formula, re.compile(".+"))
        if problem.options == self.problem(formula).options:
            return None
        problem.excuse = "It holds only if an undeclared symbol is an arbitrary constant. Define it, or call it C."
        return problem

    def _without_label(self, formula: Formula) -> Formula:
        first = formula.terms[0]
        lone = self.is_label(first) and not sp.Tuple(*formula.terms[1:], *self.context.conditions).has(first)
        if not (lone and self.claim.model and formula.relations[:1] == ("=",)) or self._constants(
            first, _CONSTANT_NAME
        ):
            return formula
        if self.domain.system and first in self.domain.parameters:
            return formula
        if len(formula.terms) == 2:
            raise Unsupported(
                f"Nothing says what {first} is, so this reads as its definition. Define it to check this."
            )
        return Formula(formula.terms[1:], formula.relations[1:])

    def _constants(self, expression: sp.Basic, names: re.Pattern[str]) -> list[sp.Symbol]:
        named = (s for s in free_symbols(expression) - self.domain.parameters if names.fullmatch(s.name))
        return sorted((symbol for symbol in named if not self.scope.declares(symbol.name)), key=str)

    def _with_constants(self, goal: Goal, names: re.Pattern[str]) -> Goal:
        """A general solution is right if some value of its constants gives each solution."""
        system, gap = self.domain.system, goal.left - goal.right
        constants = self._constants(goal.sides, names)
        if not (system and constants and goal.relation == "=" and gap.has(system.time) and states_in(gap, system)):
            return goal
        values: dict[sp.Symbol, sp.Expr] = {}
        for _ in range(len(constants)):
            start = self.domain.write_out(substitute(gap, {system.time: system.start}))
            present = [constant for constant in constants if start.has(constant)]
            if present:
                root = next(((c, value) for c in present if (value := _solved(start, c)) is not None), None)
                if root is None:
                    raise Unsupported(f"The arbitrary constant {present[0]} could not be fixed by the initial values.")
                values = {name: substitute(value, dict([root])) for name, value in values.items()} | dict([root])
                gap = substitute(gap, dict([root]))
            gap = derivative(gap, system.time, system)
        return replace(goal, left=substitute(goal.left, values), right=substitute(goal.right, values))

    def implied(self, formula: Formula) -> Iterator[sp.Basic]:
        if len(formula.terms) < 2 or formula.relations[-1] != "=" or not isinstance(formula.terms[-2], sp.Expr):
            return
        algebra, subject = Algebra(self.domain, real_valued=True), formula.terms[-2]
        value = self.domain.write_out(subject)
        found = {node: limit_value(node, algebra) for node in value.atoms(sp.Limit)}
        found |= {node: by_sympy(node, algebra) for node in value.atoms(sp.Integral, sp.Sum) if node not in found}
        value = value.xreplace({node: result for node, result in found.items() if result is not None})
        if state_index(value, self.domain.system) is not None:
            value = with_explicit_states(value, algebra, quadratures=True)
        yield from tidy_forms(value, algebra)


def tidy_forms(value: sp.Expr, algebra: Algebra) -> list[sp.Expr]:
    """The expression and its simplifications, the shortest first."""
    forms = [value, algebra.simplified(value)]
    if sp.count_ops(value) < 40:
        forms += [attempt(lambda: sp.factor_terms(sp.expand_mul(value)), 50_000)]
    usable = [form for form in forms if form is not None and not form.has(sp.sign, sp.nan, sp.zoo)]
    return sorted(dict.fromkeys(usable), key=sp.count_ops)


def _solved(gap: sp.Expr, constant: sp.Symbol) -> sp.Expr | None:
    """The root of an equation in which the constant stands once, or linearly."""
    if (root := solve_linear(gap, constant)) is not None:
        return root
    side, value = gap, sp.S.Zero
    while side != constant:
        inner = [arg for arg in side.args if arg.has(constant)]
        if len(inner) != 1:
            roots = attempt(lambda: sp.solve(gap, constant, check=False, simplify=False), 40_000)
            return roots[0] if roots and len(roots) == 1 else None
        rest = [arg for arg in side.args if not arg.has(constant)]
        if side.is_Add or side.is_Mul:
            value = value - sp.Add(*rest) if side.is_Add else value / sp.Mul(*rest)
        elif isinstance(side, sp.exp | sp.log):
            value = sp.log(value) if isinstance(side, sp.exp) else sp.exp(value)
        elif side.is_Pow and inner[0] == side.base:
            value = value ** (1 / side.exp)
        else:
            return None
        side = inner[0]
    return value


class InvariantCheck(Check):
    def problem(self, formula: Formula) -> Problem:
        system = self.system
        if set(formula.relations) - {"="} or not all(isinstance(term, sp.Expr) for term in formula.terms):
            raise Unsupported("An invariant is one expression, or an equation that names it.")
        terms = [self.domain.write_out(term) for term in formula.terms if not self.is_label(term)]
        moving = [term for term in terms if term.has(system.time)]
        if not moving:
            raise Unsupported("The expression holds no state, so there is nothing to check.")
        if len(moving) == 2 and len(formula.terms) == 2 and not self.context.unfold(formula.terms[0]).is_Symbol:
            moving = [moving[0] - moving[1]] if not formula.terms[0].is_Symbol else moving[1:]
        goals = [Goal(derivative(term, system.time, system), "=", sp.S.Zero) for term in moving]
        problem = Problem(self.domain, [goals])
        problem.failure = "It changes along a solution: the values are those of its rate of change"
        return problem

    def is_vacuous(self, edited: Formula, printed: Formula) -> bool:
        def states(formula: Formula) -> set[sp.Expr]:
            return states_in(self.domain.write_out(sp.Tuple(*formula.terms)), self.system)

        return states(edited) != states(printed)
