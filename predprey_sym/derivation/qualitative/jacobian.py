"""The steps that check equilibria and Jacobian matrices, in which the states are plain variables."""

from dataclasses import replace

import sympy as sp

from predprey_sym.derivation.qualitative.conditions import shortest
from predprey_sym.derivation.qualitative.names import Names
from predprey_sym.derivation.working import Sentence, Working, equal
from predprey_sym.notation.prose import prose
from predprey_sym.proof.context import Context, System


def _partial(rate: sp.Expr, state: sp.Symbol) -> sp.Expr:
    return shortest(sp.Add(*(shortest(term.diff(state)) for term in sp.Add.make_args(rate))))


class Field:
    """The rates of a system as a function of its states."""

    def __init__(self, working: Working, system: System, names: Names) -> None:
        self.working = working
        self.states = system.states
        self.rates = sp.Function(names.fresh("F", "G", "Phi").name)
        self.jacobian = names.fresh("J")
        self.matrix = sp.ImmutableMatrix([[_partial(rate, state) for state in system.states] for rate in system.rates])
        self._system = system
        value = sp.Tuple(*system.rates) if len(system.states) > 1 else system.rates[0]
        positive = (sp.Gt(state, 0, evaluate=False) for state in system.states)
        self.context = (
            replace(working.context, system=None)
            .assuming(*positive)
            .defining(self.rates, sp.Lambda(system.states, value))
        )

    def show_jacobian(self) -> None:
        partials = [[sp.Derivative(rate, state) for state in self.states] for rate in self._system.rates]
        sentence = prose("Write {} for the rates of change. Their Jacobian matrix is", self.rates(*self.states))
        with self.working.within(self.context.defining(self.jacobian, sp.ImmutableMatrix(partials))):
            self.working.step("jacobian", sentence, equal(self.jacobian, self.matrix))

    def show_equilibrium(self, sentence: Sentence, point: tuple[sp.Expr, ...], context: Context) -> None:
        zero = sp.Tuple(*[0] * len(point)) if len(point) > 1 else sp.S.Zero
        with self.working.within(context):
            self.working.step("equilibrium", sentence, equal(self.rates(*point), zero))

    def show_jacobian_at(
        self, sentence: Sentence, point: tuple[sp.Expr, ...], value: sp.Matrix, context: Context
    ) -> None:
        there = self.matrix.xreplace(dict(zip(self.states, point, strict=True)))
        with self.working.within(context.defining(self.jacobian, there)):
            self.working.step("jacobian", sentence, equal(self.jacobian, sp.ImmutableMatrix(value)))
