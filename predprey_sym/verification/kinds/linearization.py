"""Jacobians and their eigenvalues."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import sympy as sp
from flint import acb, acb_mat
from sympy.core.function import AppliedUndef

from predprey_sym.notation.formula import PLUS_MINUS, Formula
from predprey_sym.proof.algebra.normal_form import Algebra
from predprey_sym.proof.calculus import Unsupported, substitute
from predprey_sym.proof.closed_forms import powers_of
from predprey_sym.proof.domain import Domain, free_symbols
from predprey_sym.proof.equilibria import determinant, diagonal_blocks, jacobian, pointwise
from predprey_sym.proof.goals import Goal, entries, with_each_sign
from predprey_sym.proof.limit_rules import limit_value
from predprey_sym.proof.numerics.evaluator import Evaluator
from predprey_sym.proof.numerics.values import NoValue, show, show_apart, size
from predprey_sym.proof.problem import Problem, best_of
from predprey_sym.proof.trial import Status, Trial, attempt_goal
from predprey_sym.verification.kinds.base import Check
from predprey_sym.verification.kinds.statement import tidy_forms

_UNSTATED_POINT = "It fails at a general point, but the formula may be meant at an equilibrium. Say which with `at`."


class _AtPoint(Check):
    @cached_property
    def domain(self) -> Domain:
        return pointwise(self.context)

    @cached_property
    def _stated_point(self) -> tuple[sp.Expr, ...] | None:
        return self.point_at()

    def _point(self, formula: Formula) -> tuple[sp.Expr, ...] | None:
        """From `at`, or from a left side such as J(A, 0)."""
        calls = [t for t in formula.terms if isinstance(t, AppliedUndef) and len(t.args) == len(self.system.states)]
        calls = [call for call in calls if self.is_label(call) and not all(map(self.state_named, call.args))]
        return self._stated_point or (tuple(map(self.plain, calls[-1].args)) if calls else None)

    def _matrix(self, formula: Formula) -> sp.Matrix:
        point = self._point(formula)
        if point not in self._matrices:
            self._matrices[point] = jacobian(self.system.rates, self.system.states, point)
        return self._matrices[point]

    @cached_property
    def _matrices(self) -> dict[tuple[sp.Expr, ...] | None, sp.Matrix]:
        return {}

    def _values(self, formula: Formula) -> list[sp.Basic]:
        """The terms that are more than names, with the states and their starred names put at the point."""
        if set(formula.relations) - {"="}:
            raise Unsupported("This kind of claim is an equation.")
        terms = [*(term for term in formula.terms[:-1] if not self.is_name(term)), formula.terms[-1]]
        place = dict(zip(self.system.states, self._point(formula) or self.system.states, strict=True))
        values = [self.plain(term) for term in terms]
        starred = {name: place[x] for name in free_symbols(sp.Tuple(*values)) if (x := self.state_named(name))}
        return [substitute(value, place | starred) for value in values]

    def _excuse(self, formula: Formula) -> str | None:
        """A formula in x^* may use the equations that an equilibrium satisfies."""
        names = free_symbols(self.plain(sp.Tuple(formula.terms[-1], *(self._point(formula) or ()))))
        return _UNSTATED_POINT if any(self.state_named(name) for name in names) else None

    def _tidy(self, value: sp.Expr) -> sp.Expr:
        algebra = Algebra(self.domain, real_valued=True)
        if isinstance(value, sp.Limit):
            found = limit_value(value, algebra)
            body, small, *rest = value.args
            return sp.Limit(_by_powers(body, small, algebra), small, *rest) if found is None else found
        for state in self.system.states:
            value = _by_powers(value, state, algebra)
        return tidy_forms(value, algebra)[0]


def _by_powers(value: sp.Expr, state: sp.Symbol, algebra: Algebra) -> sp.Expr:
    terms = powers_of(value, state)
    if not terms or all(power.is_Integer for power in terms):
        return value
    return sp.Add(*((algebra.simplified(c) or c) * state**power for power, c in terms.items()))


class JacobianCheck(_AtPoint):
    def problem(self, formula: Formula) -> Problem:
        actual = self._matrix(formula)
        options = []
        for values in with_each_sign(tuple(self._values(formula))):
            matrices = [value if isinstance(value, sp.MatrixBase) else sp.ImmutableMatrix([value]) for value in values]
            options.append([goal for matrix in matrices for goal in entries(actual, "=", matrix)])
        problem = Problem(self.domain, options, complex_values=True)
        problem.printed_side, problem.excuse = "right", self._excuse(formula)
        problem.failure = "It differs from the Jacobian of the model"
        return problem

    def implied(self, formula: Formula) -> Iterator[sp.Basic]:
        """The printed entries that are right, and the true ones for the rest."""
        actual, printed, shown = self._matrix(formula), self._values(formula)[-1], formula.terms[-1]
        if getattr(shown, "shape", None) == actual.shape:
            right = [Algebra(self.domain, real_valued=True).is_zero(gap) for gap in actual - printed]
            cells = [old if keep else self._tidy(new) for old, new, keep in zip(shown, actual, right, strict=True)]
            yield sp.ImmutableMatrix(*actual.shape, cells)


class EigenvalueCheck(_AtPoint):
    def problem(self, formula: Formula) -> Problem:
        signed = [value for values in with_each_sign(tuple(self._values(formula))) for value in values]
        values = [part for value in signed for part in (value if isinstance(value, sp.Tuple) else [value])]
        if not all(isinstance(value, sp.Expr) and not value.is_Matrix for value in values):
            raise Unsupported("An eigenvalue is a number.")
        if any(name.name.startswith("lambda") and self.is_label(name) for name in free_symbols(sp.Tuple(*values))):
            raise Unsupported("This is an equation that the eigenvalues solve. Give their values instead.")
        problem = _Spectrum(self.domain, diagonal_blocks(self._matrix(formula)), list(dict.fromkeys(values)))
        problem.excuse = self._excuse(formula)
        if problem.excuse is None and self._point(formula) is None and problem.body.has(*self.system.states):
            problem.excuse = None if self.plain(formula.terms[-1]).has(*self.system.states) else _UNSTATED_POINT
        return problem

    def implied(self, formula: Formula) -> Iterator[sp.Basic]:
        printed = formula.terms[-1]
        found = []
        blocks = [
            b for b in diagonal_blocks(self._matrix(formula)) if b.rows == 1 or b.rows == 2 and not b.has(sp.Limit)
        ]
        for block in blocks:
            if block.rows == 1:
                found.append(self._tidy(block[0, 0]))
            else:
                half, sign = block.trace() / 2, PLUS_MINUS if printed.has(PLUS_MINUS) else 1
                square = self._tidy(half**2 - determinant(block))
                root = sp.I * sp.sqrt(-square) if square.could_extract_minus_sign() else sp.sqrt(square)
                found.append(self._tidy(half) + sign * root)
        if isinstance(printed, sp.Tuple):
            yield sp.Tuple(*found)
        else:
            # The eigenvalue that the author meant is the one whose entries of the Jacobian share its symbols.
            meant = free_symbols(self.plain(printed))
            likeness = [-len(free_symbols(block) & meant) / len(free_symbols(block) | meant | {0}) for block in blocks]
            yield from (value for _, value in sorted(zip(likeness, found, strict=True), key=lambda pair: pair[0]))

    def is_vacuous(self, edited: Formula, printed: Formula) -> bool:
        lost_sign = printed.terms[-1].has(PLUS_MINUS) and not edited.terms[-1].has(PLUS_MINUS)
        return lost_sign or super().is_vacuous(edited, printed)


class _Spectrum(Problem):
    """Each value is a root of the characteristic polynomial of some block."""

    def __init__(self, domain: Domain, blocks: list[sp.Matrix], values: list[sp.Expr]) -> None:
        self.blocks = blocks
        self.choices = {value: [self._goal(block, value) for block in blocks] for value in values}
        super().__init__(domain, [list(goals) for goals in product(*self.choices.values())][:256], complex_values=True)
        self.body += sp.Tuple(*(entry for block in blocks for entry in block))
        self.failure = "It is not an eigenvalue of the Jacobian there"

    @staticmethod
    def _goal(block: sp.Matrix, value: sp.Expr) -> Goal:
        if block.rows == 1:
            return Goal(block[0, 0], "=", value)
        return Goal(determinant(block - value * sp.eye(block.rows)), "=", sp.S.Zero)

    def attempt(self, at: Evaluator) -> Trial:
        trials = {value: best_of([attempt_goal(g, at, True) for g in goals]) for value, goals in self.choices.items()}
        for value, trial in trials.items():
            if trial.status is Status.FAILS:
                return self._failure(value, at)
        return next((trial for trial in trials.values() if trial.status is not Status.HOLDS), trial)

    def _failure(self, value: sp.Expr, at: Evaluator) -> Trial:
        printed, shown, roots = at(value), [], []
        for block in self.blocks:
            try:
                matrix = acb_mat([[acb(at(entry)) for entry in row] for row in block.tolist()])
                roots += [_rounded(root) for root in matrix.eig(algorithm="approx")]
            except NoValue as reason:
                shown.append(str(reason))
        nearest = min(roots, key=lambda root: float(size(root - printed)), default=None)
        left, right = show_apart(printed, nearest) if nearest is not None else (show(printed), "")
        shown += [right if root is nearest else show(root) for root in roots]
        return Trial(Status.FAILS, left=", ".join(shown), right=left)


def _rounded(root: acb) -> acb:
    """Drop a real or imaginary part that is only rounding."""
    real, imaginary = (part if abs(part) > size(root) * 1e-30 else 0 for part in (root.real, root.imag))
    return acb(real, imaginary)
