"""Slips planted in the true bundled claims must be caught, and equivalent rewritings must not be."""

import os
import random
import re
from dataclasses import replace

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

from predprey_sym.notation.formula import PLUS_MINUS, Differential
from predprey_sym.papers import PAPERS
from predprey_sym.verification.check import check_of, judge
from predprey_sym.verification.claim_file import read_claim_file

# PREDPREY_MUTATE_ALL=1 takes every claim instead of a seeded sample.
SAMPLE = None if os.environ.get("PREDPREY_MUTATE_ALL") else 45
KINDS = ("statement", "minimum", "inflection", "transform", "eigenvalue")
CLAIMS = [claim for path in PAPERS.values() for claim in read_claim_file(path).claims if claim.kind in KINDS]
CHOSEN = random.Random(4).sample(CLAIMS, SAMPLE or len(CLAIMS))


def last_term(claim):
    """The text before the last term and the term, if the claim is a true equation that fixes the term's value."""
    check = check_of(claim)
    formula = check.read(claim.printed)
    finding = judge(claim).finding
    scalar = isinstance(formula.terms[-1], sp.Expr) and not formula.terms[-1].is_Matrix
    if not (finding.verdict.passed and scalar and formula.relations[-1:] == ("=",)):
        return None
    start, end = formula.spans[-1]
    return claim.printed[:start], claim.printed[start:end], "arbitrary constant" in finding.reason


def value(claim, text):
    """The last term by SymPy's own arithmetic, with made-up numbers for the symbols, states and integrals."""
    check = check_of(claim)
    term = check.context.unfold(check.read(text).terms[-1]).xreplace(check.domain.solved).xreplace({PLUS_MINUS: 1})

    def number(node):
        return sp.Rational(random.Random(str(node)).randint(11, 29), 31)

    term = term.xreplace({node: number(node) for node in term.atoms(sp.Integral, sp.Derivative, Differential)})
    term = term.xreplace({node: number(node) for node in term.atoms(AppliedUndef)})
    numbers = {name: sp.Integer(3) if name in check.domain.integers else number(name) for name in term.free_symbols}
    try:
        return term.xreplace(numbers).doit().evalf(50)
    except TypeError:  # The slip divides by zero.
        return sp.nan


def slips(term, chance):
    yield rf"(1 + 10^{{-25}}) \left({term}\right)"
    for pattern, change in ((r"[+-]", {"+": "-", "-": "+"}.get), (r"(?<![_\d{.])[1-8](?![\d.])", lambda n: int(n) + 1)):
        if found := list(re.finditer(pattern, term)):
            match = chance.choice(found)
            yield f"{term[: match.start()]}{change(match[0])}{term[match.end() :]}"


@pytest.mark.parametrize("claim", CHOSEN, ids=lambda claim: claim.id)
def test_slips_are_caught_and_rewritings_are_not_accused(claim):
    parts = last_term(claim)
    if parts is None:
        assert judge(claim).finding.verdict in ("proved", "agrees", "erratum")
        return
    before, term, has_constant = parts
    original = value(claim, claim.printed)
    for rewritten in (rf"\frac{{3 \left({term}\right)}}{{\sqrt{{9}}}}", rf"(\sin^2 1 + \cos^2 1) \left({term}\right)"):
        assert judge(replace(claim, printed=before + rewritten)).finding.verdict != "erratum"
    # A constant of integration absorbs some slips, and a changed eigenvalue may be the other one.
    for number, slip in enumerate(() if has_constant else slips(term, random.Random(claim.id))):
        if number and (claim.kind == "eigenvalue" or r"\int" in claim.printed):
            continue
        changed = value(claim, before + slip)
        if original.is_finite and changed.is_finite and abs(changed - original) > abs(original) * 1e-30 + 1e-40:
            assert not judge(replace(claim, printed=before + slip)).finding.verdict.passed, before + slip
