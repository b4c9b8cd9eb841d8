"""What every kind of claim provides."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Self

import sympy as sp
from sympy.core.function import AppliedUndef

from predprey_sym.errors import InputError
from predprey_sym.models.premises import Premises
from predprey_sym.notation.formula import Formula, Scope
from predprey_sym.notation.printing.latex import latex
from predprey_sym.notation.reader import read_formula
from predprey_sym.proof.calculus import Unsupported, in_plain_states
from predprey_sym.proof.context import Context, System
from predprey_sym.proof.domain import Domain, domain_of
from predprey_sym.proof.problem import Problem
from predprey_sym.verification.claims import Claim

_AT_EQUILIBRIUM = re.compile(r"(?P<base>.+?)(?:bar|hat|tilde)?\d*(?:_[^_]+)?(?:_star)?(?:__[^_]+)?")


class Check:
    """Turns the text of a claim, or an edit of it, into a problem for the decision core."""

    def __init__(self, claim: Claim, premises: Premises) -> None:
        self.claim, self.premises = claim, premises
        self.context: Context = premises.context
        self.scope: Scope = premises.scope

    def read(self, text: str, alternatives: bool = False) -> Formula:
        return read_formula(text, self.scope, alternatives=alternatives)

    def show(self, formula: Formula) -> str:
        return latex(formula, self.scope)

    def problem(self, formula: Formula) -> Problem:
        raise NotImplementedError

    def implied(self, formula: Formula) -> Iterator[sp.Basic]:
        """What the model gives for the formula's last term, the best form first."""
        return iter(())

    def lenient_problem(self, formula: Formula) -> Problem | None:
        """A doubtful but possible meaning. If it holds, a failure of the plain one is not called an erratum."""
        return None

    def is_vacuous(self, edited: Formula, printed: Formula) -> bool:
        """Whether an edit is true only because it no longer says what the printed formula tried to."""
        same = len(set(edited.terms)) < len(set(printed.terms))
        return len(edited.terms) != len(printed.terms) or (same and sp.count_ops(edited.terms[0]) < 2)

    def assuming(self, *conditions: sp.Basic) -> Self:
        return type(self)(self.claim, replace(self.premises, context=self.context.assuming(*conditions)))

    @cached_property
    def domain(self) -> Domain:
        return domain_of(self.context)

    @property
    def system(self) -> System:
        if self.domain.system is None:
            raise InputError(f"a claim of kind '{self.claim.kind}' needs a model with equations.")
        return self.domain.system

    def is_label(self, term: sp.Basic) -> bool:
        """Whether a term only names the thing that the claim is about, as J, H(x, y), f'(K) or t^* do."""
        while isinstance(term, sp.Subs | sp.Derivative):
            term = term.expr
        return (term.is_Symbol or isinstance(term, AppliedUndef)) and not self.scope.declares(term.name)

    def is_name(self, term: sp.Basic) -> bool:
        """Whether a term is a label, a tuple of them, or an eigenvalue's name."""
        parts = list(term) if isinstance(term, sp.Tuple) else [term]
        return all(self.is_label(part) or (part.is_Symbol and part.name.startswith("lambda")) for part in parts)

    def state_named(self, term: sp.Basic) -> sp.Symbol | None:
        """The state that a name such as x^*, x_{eq} or N_\\max is a special value of."""
        if isinstance(term, AppliedUndef) and term in self.system.trajectory:
            return sp.Symbol(term.name)
        if not term.is_Symbol or self.scope.declares(term.name) or term in self.domain.parameters:
            return None
        match = _AT_EQUILIBRIUM.fullmatch(term.name)
        bases = [term.name.split("_")[0], re.sub(r"_star$", "", term.name), match["base"] if match else ""]
        return next((state for base in bases for state in self.system.states if state.name == base), None)

    def coordinates(self, term: sp.Basic) -> tuple[sp.Expr, ...]:
        """A point as one value for each state."""
        values = tuple(term) if isinstance(term, sp.Tuple | sp.MatrixBase) else (term,)
        if len(values) != len(self.system.states):
            names = ", ".join(state.name for state in self.system.states)
            raise InputError(f"the point has {len(values)} coordinates, but the model's states are {names}.")
        return values

    def plain(self, term: sp.Basic) -> sp.Basic:
        """Written out, with the states as plain coordinates."""
        return in_plain_states(self.domain.write_out(term), self.system)

    def point_at(self) -> tuple[sp.Expr, ...] | None:
        if self.claim.at is None:
            return None
        try:
            at = read_formula(self.claim.at, self.scope)
            return tuple(map(self.plain, self.coordinates(self.context.unfold(at.terms[-1]))))
        except InputError as error:
            raise InputError(f"at: {error}") from None

    def require_autonomous(self) -> None:
        if sp.Tuple(*self.system.rates).has(self.system.time):
            raise Unsupported("The equations depend on time, so the Jacobian does not settle stability.")
