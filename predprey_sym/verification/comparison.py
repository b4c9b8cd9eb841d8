"""Printed solutions beside this package's own derivations. No verdict depends on the comparison."""

import re
from dataclasses import replace

import sympy as sp

from predprey_sym.derivation.pipeline import derive_model
from predprey_sym.models.catalogue import find_model
from predprey_sym.proof.calculus import Unsupported, states_in, substitute
from predprey_sym.proof.decision import Verdict
from predprey_sym.proof.domain import free_symbols
from predprey_sym.proof.goals import Goal
from predprey_sym.proof.problem import Problem
from predprey_sym.proof.trial import Status
from predprey_sym.verification.check import check_of
from predprey_sym.verification.claims import Claim
from predprey_sym.verification.report import Finding

_SOLUTION = re.compile(r"[A-Za-z](?:\(t\)|\\left\(t\\right\))? *=")
_POINTS = 4


def is_comparable(finding: Finding) -> bool:
    decided = finding.verdict.passed or finding.verdict is Verdict.ERRATUM
    return decided and finding.claim.kind == "statement" and bool(_SOLUTION.match(finding.understood or ""))


def compare_with_derivation(claims: list[Claim]) -> list[bool | None]:
    """For claims whose models name one derivation: whether each gives a state the derived value, at sampled points."""
    assert claims[0].model and claims[0].model.derivation
    solution = derive_model(find_model(claims[0].model.derivation)).solution
    return [_matches(claim, solution) for claim in claims]


def _matches(claim: Claim, solution: dict[str, sp.Expr]) -> bool | None:
    check = check_of(claim)
    try:
        printed = check.problem(check.read(claim.printed))
    except Unsupported:
        return None
    domain, system = printed.domain, check.system
    if len(printed.options) > 1 or not all(goal.left in system.trajectory for goal in printed.goals):
        return None
    known = {re.sub(r"[1-9]$", "", name): sp.Symbol(name) for name in sorted(check.scope.symbols)}
    values = {}
    for state in states_in(printed.body, system):
        if state.name not in solution:
            return None
        derived = solution[state.name]
        renamed = {symbol: known[symbol.name] for symbol in free_symbols(derived) if symbol.name in known}
        values[state] = substitute(domain.write_out(substitute(derived, renamed)), {system.time: state.args[0]})
    goals: list[Goal] = [
        replace(g, left=g.left.xreplace(values), right=g.right.xreplace(values)) for g in printed.goals
    ]
    problem = Problem(domain, [goals])
    if not problem.symbols <= printed.symbols:
        return None
    points = zip(printed.sampler.points(), range(_POINTS), strict=False)
    statuses = {problem.test(point).status for point, _ in points}
    return False if Status.FAILS in statuses else True if Status.HOLDS in statuses else None
