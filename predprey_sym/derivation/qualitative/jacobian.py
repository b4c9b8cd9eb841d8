"""The steps that check equilibria and Jacobian matrices, in which the states are plain variables."""

from dataclasses import replace

import sympy as sp

from predprey_sym.derivation.qualitative.attempts import supposing
from predprey_sym.derivation.qualitative.conditions import in_words, shortest
from predprey_sym.derivation.qualitative.names import Names
from predprey_sym.derivation.qualitative.stability import as_point
from predprey_sym.derivation.working import Sentence, Working, equal
from predprey_sym.notation.prose import prose
from predprey_sym.proof.context import Context, System


def _partials(rate: sp.Expr, states: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    positive = {state: sp.Dummy(positive=True) for state in states}
    rate = sp.expand_power_base(rate.xreplace(positive)).xreplace({dummy: state for state, dummy in positive.items()})
    return [shortest(sp.Add(*(shortest(term.diff(state)) for term in sp.Add.make_args(rate)))) for state in states]


def introduction(point: tuple[sp.Expr, ...], exists: sp.Basic, later: bool) -> Sentence:
    """The words that lead into the check of an equilibrium."""
    if not any(point):
        return "The origin is an equilibrium:"
    which = "another" if later else "an"
    if exists is sp.true:
        return f"There is {which} equilibrium, since"
    return prose("If {}, there is {} equilibrium, since", in_words(exists), which)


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
        rates = equal(self.rates(*self.states), as_point(self._system.rates))
        self.working.given("An equilibrium is a zero of the rates of change,", rates)
        with self.working.within(self.context.defining(self.jacobian, _bare(sp.Matrix(partials)))):
            sentence = "whose Jacobian matrix is" if len(self.states) > 1 else "whose derivative is"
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
