"""Equilibria."""

from collections.abc import Iterator
from functools import cached_property

import sympy as sp

from predprey_sym.notation.formula import Formula
from predprey_sym.proof.budget import attempt
from predprey_sym.proof.calculus import Unsupported, substitute
from predprey_sym.proof.domain import Domain, free_symbols
from predprey_sym.proof.equilibria import pointwise, value_at
from predprey_sym.proof.goals import Goal, with_each_sign
from predprey_sym.proof.problem import Problem
from predprey_sym.verification.kinds.base import Check

Place = dict[sp.Symbol, sp.Expr]


class EquilibriumCheck(Check):
    @cached_property
    def domain(self) -> Domain:
        return pointwise(self.context)

    def problem(self, formula: Formula) -> Problem:
        if set(formula.relations) - {"="}:
            raise Unsupported("An equilibrium is given by an equation.")
        places = [place for terms in with_each_sign(formula.terms) for place in self._places(terms)]
        if len(places) > 1 and any(len(place) < len(self.system.states) for place in places):
            raise Unsupported("Give every coordinate of the equilibria.")
        choices = [[place] for place in self._completed(places[0])] if len(places) == 1 else [places]
        options = [[goal for place in choice for goal in self._goals(place)] for choice in choices]
        problem = Problem(self.domain, options, complex_values=True)
        problem.failure = "A rate is not zero there"
        problem.printed_side = "right"
        return problem

    def _goals(self, place: Place) -> list[Goal]:
        pairs = zip(self.system.states, self.system.rates, strict=True)
        return [Goal(value_at(rate, place), "=", sp.S.Zero, f"the equation for {state}") for state, rate in pairs]

    def _names(self, term: sp.Basic) -> list[sp.Symbol] | None:
        """The states that a left side such as (x^*, y^*) stands for."""
        parts = list(term) if isinstance(term, sp.Tuple | sp.MatrixBase) else [term]
        states = [self.state_named(part) for part in parts]
        return None if None in states or len(set(states)) < len(states) else states

    def _places(self, terms: tuple[sp.Basic, ...]) -> list[Place]:
        named = next((term for term in terms[:-1] if self._names(term)), None)
        states = (self._names(named) if named is not None else None) or list(self.system.states)
        values = [
            term for term in terms[:-1] if term != named and not self.is_name(term) and not self._is_free(term)
        ] + [terms[-1]]
        places = []
        for term in map(self.plain, values):
            parts = tuple(term) if isinstance(term, sp.Tuple | sp.MatrixBase) else (term,)
            if len(states) == 1 and len(self.system.states) == 1:
                places += [self._place(states, [part]) for part in parts]
            else:
                places.append(self._place(states, list(parts if len(parts) == len(states) else self.coordinates(term))))
        return places

    def _is_free(self, term: sp.Basic) -> bool:
        """A point may be called E where E is also a parameter."""
        return bool(term.is_Symbol and self.context.unfold(term) == term)

    def _place(self, states: list[sp.Symbol], values: list[sp.Expr]) -> Place:
        """One coordinate may be written in terms of another, as in (S^*, N - S^*)."""
        starred = {name: state for name in free_symbols(sp.Tuple(*values)) if (state := self.state_named(name))}
        place = {state: value.xreplace(starred) for state, value in zip(states, values, strict=False)}
        for _ in states:
            known = {state: value for state, value in place.items() if not value.has(*self.system.states)}
            place = {state: substitute(value, known) for state, value in place.items()}
        if any(value.has(state) and value != state for state, value in place.items()):
            raise Unsupported("The point is given by an equation that it has to solve, not by its value.")
        return place

    def _completed(self, place: Place) -> list[Place]:
        """The equilibria that could supply the coordinates that the claim leaves out."""
        if len(place) == len(self.system.states):
            return [place]
        if not self._all:
            raise Unsupported("The other coordinates of the equilibrium could not be found. Give them all.")
        return [{**other, **{state: substitute(value, other) for state, value in place.items()}} for other in self._all]

    @cached_property
    def _all(self) -> list[Place]:
        states = self.system.states
        found = attempt(lambda: sp.solve(self.system.rates, states, dict=True), 2_000_000) or []
        return [{state: place.get(state, state) for state in states} for place in found]

    def implied(self, formula: Formula) -> Iterator[sp.Basic]:
        """The true equilibria that are zero where the printed one is, the most alike first."""
        printed = self._places(with_each_sign(formula.terms)[0])[-1]

        def distance(place: Place) -> int:
            return sum(
                len(free_symbols(place[x]) ^ free_symbols(value)) + (place[x] != value) for x, value in printed.items()
            )

        for place in sorted(self._all, key=distance):
            if all((place[state] == 0) == (value == 0) for state, value in printed.items()):
                values = [sp.factor(place[state]) for state in printed]
                yield sp.Tuple(*values) if len(values) > 1 else values[0]

    def is_vacuous(self, edited: Formula, printed: Formula) -> bool:
        def zeros(formula: Formula) -> int:
            return sum(value == 0 for value in self._places(with_each_sign(formula.terms)[0])[-1].values())

        return super().is_vacuous(edited, printed) or zeros(edited) != zeros(printed)
