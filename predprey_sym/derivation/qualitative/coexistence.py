"""The equilibrium at which two populations coexist: trace, determinant, small oscillations and Hopf threshold."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from predprey_sym.derivation.qualitative.conditions import (
    conjuncts,
    holds,
    in_words,
    known_sign,
    open_factors,
    settled,
    shortest,
    zeros_of,
)
from predprey_sym.derivation.qualitative.jacobian import Field
from predprey_sym.derivation.qualitative.names import Names
from predprey_sym.derivation.qualitative.rest_points import RestPoint, solved_for_one
from predprey_sym.derivation.qualitative.stability import ATTRACTS, STABLE, UNSTABLE, Equilibrium, by_tests
from predprey_sym.derivation.working import Working, equal
from predprey_sym.notation.prose import prose
from predprey_sym.proof.context import System

_SHORT = 2


@dataclass(frozen=True)
class _Description:
    """The point, and the Jacobian there, in terms of the parameters and perhaps the first population's size."""

    point: tuple[sp.Expr, ...]
    matrix: sp.Matrix

    @property
    def trace(self) -> sp.Expr:
        return min(self.matrix.trace(), _reduced(self.matrix.trace()), key=sp.count_ops)

    @property
    def determinant(self) -> sp.Expr:
        return _reduced(self.matrix.det(method="laplace"))


class Coexistence:
    """Writes the steps for one equilibrium with both populations positive. `analysis` then holds their results."""

    def __init__(self, working: Working, system: System, field: Field, rest: RestPoint, names: Names) -> None:
        self.working, self.system, self.field, self.rest, self.names = working, system, field, rest, names
        self.analysis: dict[str, sp.Basic] = {}
        self.trace_name = names.fresh("Theta")
        self.size = rest.point[0]
        self.exact = self.generic = field.context.assuming(*conjuncts(rest.exists))
        self.exists = rest.exists
        there = field.matrix.xreplace(dict(zip(system.states, rest.point, strict=True)))
        simple = all(sp.count_ops(value) <= _SHORT or value.is_number for value in rest.point)
        options = [] if simple else list(self._through_first_population())
        if not options:
            self.found = _Description(rest.point, there.applyfunc(_reduced))
            return
        self.size = names.starred(system.states[0])
        best = min(options, key=lambda option: sp.count_ops([*option.matrix, *option.point]))
        named = {system.states[0]: self.size}
        self.found = _Description(tuple(value.xreplace(named) for value in best.point), best.matrix.xreplace(named))
        # Signs are settled for any positive size, which is simpler than for its actual value.
        self.generic = field.context.assuming(sp.Gt(self.size, 0, evaluate=False))
        second = holds(self.found.point[1], ">", self.generic)
        self.generic = self.generic.assuming(*conjuncts(second))
        self.exists = rest.positive[0] & second
        self.exact = self.exact.defining(self.size, rest.point[0])

    def _through_first_population(self) -> Iterator[_Description]:
        """One equation gives the second population in terms of the first, and the other gives up a parameter."""
        (x, y), context = self.system.states, self.field.context
        factors = [[each for each in open_factors(rate, context) if each.has(x, y)] for rate in self.system.rates]
        if any(len(each) != 1 for each in factors):
            return
        for (first,), (second,) in (factors, factors[::-1]):
            if (solved := solved_for_one(first, (y,), context)) is None or not known_sign(first.diff(y), context):
                continue
            curve = solved[1]
            matrix = self.field.matrix.xreplace({y: curve})
            for factor in open_factors(second.xreplace({y: curve}), context):
                if sp.expand(sp.cancel(factor.xreplace({x: self.size}))) != 0:
                    continue
                for values in zeros_of(factor, context):
                    if x not in values:
                        yield _Description((x, curve), matrix.xreplace(values).applyfunc(_reduced))

    def write(self, first_integral: sp.Expr | None, only_one: bool) -> Equilibrium:
        working, found = self.working, self.found
        lead = "The populations" if self.exists is sp.true else prose("If {}, the populations", in_words(self.exists))
        if self.size is self.rest.point[0]:
            self.field.show_equilibrium(prose("{} can coexist, since", lead), found.point, self.exact)
            point = found.point
        else:
            other = self.names.starred(self.system.states[1])
            working.given(
                prose("{} can coexist at", lead), equal(self.size, self.rest.point[0]), equal(other, found.point[1])
            )
            self.exact, point = self.exact.defining(other, found.point[1]), (self.size, other)
            self.field.show_equilibrium("since", point, self.exact)
        self.field.show_jacobian_at("and there", found.point, found.matrix, self.exact)
        trace, determinant = found.trace, found.determinant
        name = self.names.fresh("Delta")
        (a, b), (c, d) = found.matrix.tolist()
        with working.within(self.exact.defining(self.trace_name, a + d).defining(name, a * d - b * c)):
            working.step("trace", "Its trace and determinant are", equal(self.trace_name, trace))
            working.step("determinant", "and", equal(name, determinant))
        self.analysis |= {"trace": self.exact.unfold(trace), "determinant": self.exact.unfold(determinant)}
        natures = by_tests([-trace, determinant], self.generic)
        if trace == 0:
            natures[STABLE] = self._centre(first_integral, determinant)
        elif (beyond := self._threshold(trace, determinant, only_one)) is not None:
            natures = {
                ATTRACTS: beyond.negated.strict & holds(determinant, ">", self.generic),
                UNSTABLE: beyond | holds(determinant, "<", self.generic),
            }
        return Equilibrium(point, self.exists, natures, self.exact)

    def _centre(self, first_integral: sp.Expr | None, determinant: sp.Expr) -> sp.Basic:
        if first_integral is None or known_sign(determinant, self.generic) != 1:
            return sp.false
        there = dict(zip(self.system.states, self.found.point, strict=True))
        curvatures = [first_integral.diff(state, 2).xreplace(there) for state in self.system.states]
        if known_sign(sp.Mul(*curvatures), self.generic) != 1:
            return sp.false
        period = self.names.fresh("T")
        with self.working.within(self.exact.defining(period, 2 * sp.pi / sp.sqrt(self.found.matrix.det()))):
            sentence = (
                "The eigenvalues are imaginary, which alone decides nothing. But the first integral has a strict "
                "extremum at this point, so the orbits near it are closed: it is a centre, and no orbit near it is a "
                "limit cycle. As the orbits shrink, their period tends to"
            )
            self.working.step("period", sentence, equal(period, 2 * sp.pi / sp.sqrt(determinant)), result=True)
        self.analysis["small_oscillation_period"] = self.exact.unfold(2 * sp.pi / sp.sqrt(determinant))
        return sp.true

    def _threshold(self, trace: sp.Expr, determinant: sp.Expr, only_one: bool) -> sp.Rel | None:
        """Find a parameter that carries a complex pair across the imaginary axis; give the side of positive trace."""
        named = self.size is not self.rest.point[0]
        moves_the_point = self.rest.point[0].free_symbols | {self.size} if named else set()
        for values in (each for factor in open_factors(trace, self.generic) for each in zeros_of(factor, self.generic)):
            ((parameter, critical),) = values.items()
            if parameter in moves_the_point:
                continue
            rising = known_sign(sp.factor(trace / (parameter - critical)), self.generic)
            allowed = [each for each in conjuncts(self.exists, *self.generic.conditions) if each.has(parameter)]
            needs = sp.And(
                *(self._tidied(condition.xreplace(values)) for condition in allowed),
                holds(determinant.xreplace(values), ">", self.generic),
            )
            if rising and needs is not sp.false:
                name = self.names.fresh(f"{parameter}_H" if parameter.name.isalpha() else "p_H")
                self.exact = self.exact.defining(name, min(shortest(critical), sp.expand(critical), key=sp.count_ops))
                beyond = sp.Rel(parameter, name, ">" if rising > 0 else "<", evaluate=False)
                self._show_threshold(trace, beyond, needs, only_one)
                return beyond
        return None

    def _tidied(self, condition: sp.Basic) -> sp.Basic:
        if condition.is_Relational:
            return holds(condition.lhs - condition.rhs, condition.rel_op, self.generic)
        return settled(condition, self.generic)

    def _show_threshold(self, trace: sp.Expr, beyond: sp.Rel, needs: sp.Basic, only_one: bool) -> None:
        parameter, name = beyond.args
        critical = dict(self.exact.definitions)[name]
        function = sp.Function(self.trace_name.name)
        context = self.exact.defining(function, sp.Lambda(parameter, trace))
        with self.working.within(context):
            proviso = "The" if needs is sp.true else prose("Provided that {}, the", in_words(needs))
            self.working.define(prose("{} stability changes when {} passes", proviso, parameter), (name, critical))
            sentence = prose(
                "where the determinant is positive and the trace, as a function of {}, changes sign:", parameter
            )
            self.working.step("Hopf threshold", sentence, equal(function(name), sp.S.Zero), main=True)
        sentence = prose(
            "This is a Hopf bifurcation: a complex pair of eigenvalues crosses the imaginary axis. For {} the "
            "equilibrium repels as long as its determinant is positive.",
            beyond,
        )
        if only_one:
            sentence = prose(
                "{} It is the only one with both populations present, so by the Poincaré–Bendixson theorem any other "
                "orbit that stays bounded and away from the axes is then a closed orbit or tends to a limit cycle.",
                sentence,
            )
        self.working.remark(sentence, main=True)
        self.analysis["hopf_threshold"] = equal(parameter, self.exact.unfold(critical))


def _reduced(value: sp.Expr) -> sp.Expr:
    return sp.expand(sp.radsimp(value)) if value.is_number else shortest(sp.factor(value))
