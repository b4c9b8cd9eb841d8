"""The steps that check equilibria and Jacobian matrices, in which the states are plain variables."""

from dataclasses import replace

import sympy as sp

from predprey_sym.derivation.qualitative.attempts import supposing
from predprey_sym.derivation.qualitative.conditions import shortest
from predprey_sym.derivation.qualitative.names import Names
from predprey_sym.derivation.qualitative.stability import as_point
from predprey_sym.derivation.working import Sentence, Working, equal
from predprey_sym.notation.prose import prose
from predprey_sym.proof.context import Context, System


def _partials(rate: sp.Expr, states: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    positive = {state: sp.Dummy(positive=True) for state in states}
    rate = sp.expand_power_base(rate.xreplace(positive)).xreplace({dummy: state for state, dummy in positive.items()})
    return [shortest(sp.Add(*(shortest(term.diff(state)) for term in sp.Add.make_args(rate)))) for state in states]


def _bare(matrix: sp.Matrix) -> sp.Basic:
    return sp.ImmutableMatrix(matrix) if matrix.rows > 1 else matrix[0]


class Field:
    """The rates of a system as a function of its states."""

    def __init__(self, working: Working, system: System, names: Names) -> None:
        self.working = working
        self.states = system.states
        self.rates = sp.Function(names.fresh("F", "G", "Phi").name)
        self.jacobian = names.fresh("J")
        self.matrix = sp.ImmutableMatrix([_partials(rate, system.states) for rate in system.rates])
        self._system = system
        positive = (sp.Gt(state, 0, evaluate=False) for state in system.states)
        self.context = (
            replace(working.context, system=None)
            .assuming(*positive)
            .defining(self.rates, sp.Lambda(system.states, as_point(system.rates)))
        )

    def show_jacobian(self) -> None:
        partials = [[sp.Derivative(rate, state) for state in self.states] for rate in self._system.rates]
        sentence = prose("Write {} for the rates of change. Their Jacobian matrix is", self.rates(*self.states))
        with self.working.within(self.context.defining(self.jacobian, _bare(sp.Matrix(partials)))):
            self.working.step("jacobian", sentence, equal(self.jacobian, _bare(self.matrix)))

    def show_equilibrium(self, sentence: Sentence, point: tuple[sp.Expr, ...], context: Context) -> None:
        with supposing(self.working, context):
            self.working.step("equilibrium", sentence, equal(self.rates(*point), as_point((sp.S.Zero,) * len(point))))

    def show_jacobian_at(
        self, sentence: Sentence, point: tuple[sp.Expr, ...], value: sp.Matrix, context: Context
    ) -> None:
        there = self.matrix.xreplace(dict(zip(self.states, point, strict=True)))
        with supposing(self.working, context.defining(self.jacobian, _bare(there))):
            self.working.step("jacobian", sentence, equal(self.jacobian, _bare(value)))
