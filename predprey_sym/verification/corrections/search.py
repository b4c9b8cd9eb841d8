"""Find a correction that passes the verifier."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import sympy as sp

from predprey_sym.errors import InputError
from predprey_sym.notation.formula import PLUS_MINUS, Formula
from predprey_sym.notation.names import latex_name
from predprey_sym.notation.printing.conditions import conditions_latex
from predprey_sym.notation.printing.latex import latex
from predprey_sym.proof.algebra.normal_form import Algebra
from predprey_sym.proof.calculus import Unsupported
from predprey_sym.proof.explicit import with_explicit_states
from predprey_sym.proof.problem import Problem
from predprey_sym.proof.sampling import Point, sampler_for
from predprey_sym.proof.trial import Status
from predprey_sym.verification.check import check_of, outcome_of
from predprey_sym.verification.corrections.conditions import holds_when
from predprey_sym.verification.corrections.curves import curves_of
from predprey_sym.verification.corrections.edits import Editor
from predprey_sym.verification.kinds import Check
from predprey_sym.verification.report import Finding

# The search is bounded by the characters read, which is the same on every machine.
_CHARACTERS = 90_000
_FULL_CHECKS = 12
_SHORT = 7


def improve(finding: Finding, point: Point) -> Finding:
    """The erratum with its correction, the condition under which it holds as printed, and its curves."""
    check = check_of(finding.claim)
    formula = check.read(finding.claim.printed)
    problem = check.problem(formula)
    conditions, widely = holds_when(check, formula, problem, point)
    correction = _Search(check, formula, problem, point).best(thorough=not widely)
    return replace(
        finding,
        correction=correction,
        corrected=check.show(check.read(correction)) if correction else None,
        holds_when=conditions_latex(conditions, check.scope) if conditions else None,
        curves=curves_of(problem, point),
    )


class _Search:
    def __init__(self, check: Check, formula: Formula, problem: Problem, point: Point) -> None:
        self.check, self.formula, self.problem, self.text = check, formula, problem, check.claim.printed
        domain = check.domain
        declared = {sp.Symbol(name) for name in check.scope.symbols}
        everything = domain.symbols_of(domain.write_out(sp.Tuple(*declared))) | problem.symbols | domain.parameters
        everything |= {domain.system.time, *domain.system.states} if domain.system else set()
        wide = sampler_for(domain, frozenset(everything), True)
        ordinary = list(islice(wide.points(), 5))
        self.points = [*ordinary[:2], *({**other, **point} for other in ordinary[:1]), *ordinary[4:]]
        self.points = [each for each in self.points if wide.admits(each)]
        self.points.sort(key=lambda each: problem.glance(each).status is not Status.FAILS)
        self._seen = {(formula.terms, formula.relations)}
        self._full_checks = 0

    def best(self, thorough: bool) -> str | None:
        """A formula that holds on much of its range is seldom mended by an edit, so only the likeliest are tried."""
        if self.check.claim.kind == "stability":
            words = (str(value.name) for value in self.check.implied(self.formula))
            return next(filter(self._passes, words), None)
        budget = _CHARACTERS if thorough else _CHARACTERS // 20
        edits = islice(self._edits(), budget // max(len(self.text), 60))
        return next(filter(self._passes, edits), None) or next(filter(self._passes, self._rewritings()), None)

    def _edits(self) -> Iterator[str]:
        scope, spans = self.check.scope, self.formula.spans
        terms = (term for term in self.formula.terms if not self.check.is_name(term))
        used = {symbol.name for term in terms for symbol in term.atoms(sp.Symbol)} - {PLUS_MINUS.name}
        names = [*sorted(used), *scope.states, *sorted(scope.symbols - used)]
        spellings = [latex_name(name) for name in dict.fromkeys(names)]
        # The left side says what the claim is about, so it is edited only if it is a formula itself.
        regions = [(spans[0][1], len(self.text))] if len(set(spans)) > 1 else [(0, len(self.text))]
        subject = self.formula.terms[0]
        if len(set(spans)) > 1 and self.check.claim.kind in ("statement", "invariant") and sp.count_ops(subject) > 2:
            regions.append(spans[0])
        for rounds in zip(*(Editor(self.text, region, spellings).rounds() for region in regions), strict=True):
            yield from chain(*rounds)

    def _rewritings(self) -> Iterator[str]:
        """The last term with a lost factor or term, or else as the model implies it."""
        start, end = self.formula.spans[-1]
        before, old, after = self.text[:start], self.text[start:end], self.text[end:]
        if len(self.formula.terms) > 1 and len(set(self.formula.spans)) == 1:
            before, after = f"{latex(self.formula.terms[0], self.check.scope)} = ", ""
        try:
            implied = list(islice(self.check.implied(self.formula), 4))
            factor, term = self._missing(implied)
        except Unsupported:
            return
        # A piece added to the author's formula must be much shorter than a new formula to be preferred.
        candidates = [(sp.count_ops(value), latex(_readable(value), self.check.scope)) for value in implied]
        if term is not None:
            candidates.append((3 * sp.count_ops(term) + 3, f"{old} {self._signed(term)}"))
        if factor is not None:
            body = rf"\left({old}\right)" if self.formula.terms[-1].is_Add or old[0] in "+-" or "/" in old else old
            shown = latex(factor, self.check.scope)
            product = rf"\left({shown}\right) {body}" if factor.is_Add else rf"{shown} \cdot {body}"
            candidates.append((3 * sp.count_ops(factor) + 3, product))
        yield from (before + candidate + after for _, candidate in sorted(candidates))

    def _missing(self, implied: list[sp.Basic]) -> tuple[sp.Expr | None, sp.Expr | None]:
        """The true value over the printed one, and less it, where these are short."""
        printed = self.formula.terms[-1]
        if not implied or not isinstance(printed, sp.Expr) or printed.is_Matrix or self.check.claim.kind == "transform":
            return None, None
        domain = self.check.domain
        algebra = Algebra(domain, real_valued=True)
        actual, value = domain.write_out(implied[0]), domain.write_out(printed)
        found = []
        for gap in (actual / value, actual - value) if value != 0 and not actual.is_infinite else ():
            forms = (algebra.simplified(form) for form in dict.fromkeys([gap, with_explicit_states(gap, algebra)]))
            found.append(next((form for form in forms if form is not None and sp.count_ops(form) <= _SHORT), None))
        return (found[0], found[1]) if found else (None, None)

    def _signed(self, term: sp.Expr) -> str:
        shown = latex(term, self.check.scope)
        return f"- {shown[1:].lstrip()}" if shown.startswith("-") else f"+ {shown}"

    def _passes(self, text: str) -> bool:
        try:
            edited = self.check.read(text)
            if (edited.terms, edited.relations) in self._seen or self._full_checks >= _FULL_CHECKS:
                return False
            self._seen.add((edited.terms, edited.relations))
            if self.check.is_vacuous(edited, self.formula):
                return False
            problem = self.check.problem(edited)
            if not self.points or not problem.symbols <= self.points[0].keys():
                return False
            statuses = []
            for point in self.points:
                statuses.append(problem.glance(point).status)
                if statuses[-1] in (Status.FAILS, Status.UNDEFINED) or statuses[:2] == [Status.UNKNOWN] * 2:
                    return False
        except (InputError, Unsupported):
            return False
        self._full_checks += Status.HOLDS in statuses
        return Status.HOLDS in statuses and outcome_of(self.check, edited).decision.verdict.passed


def _readable(value: sp.Basic) -> sp.Basic:
    """With a letter for each dummy index."""
    taken = {symbol.name for symbol in value.atoms(sp.Symbol) if not symbol.is_Dummy}
    letters = (sp.Symbol(letter) for letter in "jnlpqr" if letter not in taken)
    return value.xreplace(dict(zip(sp.ordered(value.atoms(sp.Dummy)), letters, strict=False)))
