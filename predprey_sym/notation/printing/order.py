"""The order in which a person writes the terms of a sum and the factors of a product.

Nothing here evaluates: a formula is shown as it was built. A sum or product that was built unevaluated, in an order
other than SymPy's own, keeps that order.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from predprey_sym.notation.formula import PLUS_MINUS, Differential, Scope

OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit)

_TIME_NAMES = ("t", "tau")
_INTEGRATION_CONSTANT = sp.Symbol("C")
_BEFORE_CAPITALS = ("j", "m", "n", "r")
_INDICES = ("i", "j", "m", "n", "N", "nu")
_MOST_DECIMALS = 40
_EIGENVALUE = sp.Symbol("lambda")


def split_sign(term: sp.Basic) -> tuple[bool, list[sp.Basic]]:
    """Whether a term is negative, and its factors with their signs taken out."""
    negative = False
    factors = []
    for factor in _flatten(term):
        if factor is sp.S.NegativeInfinity or (factor.is_Number and factor.is_negative):
            negative, factor = not negative, -factor
        if factor is not sp.S.One:
            factors.append(factor)
    return negative, factors


def split_fraction(factors: Sequence[sp.Basic]) -> tuple[list[sp.Basic], list[sp.Basic]]:
    """The factors above the line and below it. A power such as k^(-1/n) goes below only if there is a line anyway."""
    above: list[sp.Basic] = []
    below: list[sp.Basic] = []
    for factor in factors:
        if is_fraction(factor):
            above += [sp.Integer(factor.p)] if factor.p != 1 else []
            below.append(sp.Integer(factor.q))
        elif is_reciprocal(factor):
            negative, inner = split_sign(_inverse(factor))
            below += [_inverse(factor)] if negative or not inner else inner
        else:
            above.append(factor)
    if any(not factor.is_Number for factor in below):
        sinking = [f for f in above if f.is_Pow and f.base.is_Symbol and f.exp.is_Mul and split_sign(f.exp)[0]]
        above, below = [factor for factor in above if factor not in sinking], below + list(map(_inverse, sinking))
    return above, below


def is_fraction(node: sp.Basic) -> bool:
    """Whether it is a number to write with a line. One such as 13/100 was typed as a decimal, and is written as one."""
    if not node.is_Rational or node.is_Integer:
        return False
    return not (node.q % 25 == 0 and pow(10, _MOST_DECIMALS, node.q) == 0)


def is_reciprocal(node: sp.Basic) -> bool:
    return bool(node.is_Pow and node.exp.is_Rational and node.exp.is_negative)


def _inverse(power: sp.Pow) -> sp.Basic:
    return power.base if power.exp == -1 else sp.Pow(power.base, -power.exp, evaluate=False)


def _flatten(term: sp.Basic) -> Iterator[sp.Basic]:
    if term.is_Mul:
        for factor in term.args:
            yield from _flatten(factor)
    else:
        yield term


def keeps_its_order(node: sp.Basic) -> bool:
    """Whether somebody chose the order: SymPy itself puts a number first and sorts the rest."""
    rest = node.args[1:] if node.args[0].is_Number else node.args
    return any(arg.is_Number for arg in rest) or any(a.compare(b) > 0 for a, b in pairwise(rest))


class Order:
    """Sorts terms and factors, knowing which names are the time and the states."""

    def __init__(self, scope: Scope) -> None:
        self._times = {scope.time, *_TIME_NAMES}
        self._states = {*scope.states, *scope.varying}

    def terms(self, total: sp.Add) -> list[sp.Basic]:
        if keeps_its_order(total):
            return [inner for term in total.args for inner in (self.terms(term) if term.is_Add else [term])]
        variable = _polynomial_variable(total.args)
        if variable is None:
            terms = sorted(total.args, key=self._term_key)
        else:
            terms = sorted(total.args, key=lambda term: (-_degree(term, variable), self._term_key(term)))
        leader = next((term for term in terms if not split_sign(term)[0] and not _comes_last(term)), terms[0])
        terms.remove(leader)
        return [leader, *terms]

    def factors(self, factors: Sequence[sp.Basic]) -> list[sp.Basic]:
        has_curve = any(_is_curve(factor) for factor in factors)
        has_capital = any(factor.is_Symbol and factor.name[0].isupper() for factor in factors)

        def key(factor: sp.Basic) -> tuple[object, ...]:
            leads = has_capital and factor.is_Symbol and factor.name in _BEFORE_CAPITALS
            return self._factor_rank(factor, has_curve), not leads, self._spelling(factor)

        return sorted(factors, key=key)

    def is_state(self, node: sp.Basic) -> bool:
        return isinstance(node, AppliedUndef) or (node.is_Symbol and node.name in self._states)

    def _is_time(self, node: sp.Basic) -> bool:
        return bool(node.is_Symbol and node.name.partition("_")[0] in self._times)

    def _varies(self, node: sp.Basic) -> bool:
        return any(self._is_time(part) or self.is_state(part) for part in sp.preorder_traversal(node))

    def _term_key(self, term: sp.Basic) -> tuple[object, ...]:
        factors = [factor for factor in split_sign(term)[1] if not factor.is_Rational]
        derivative_order = max((part.derivative_count for part in term.atoms(sp.Derivative)), default=0)
        states = [factor for factor in factors if self.is_state(factor)]
        return (
            _comes_last(term),
            -int(derivative_order),
            _term_kind(term, self._varies(term)),
            term.is_Symbol and term.name in ("mu", "A_L", "AL"),
            _rough_degree(factors),
            sum(1 for factor in factors for _ in sp.preorder_traversal(factor) if not _is_plain(factor)),
            len(states),
            [self._spelling(factor) for factor in states + self.factors(factors)],
        )

    def _factor_rank(self, factor: sp.Basic, has_curve: bool) -> int:
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        simple_power = exponent.is_Integer
        if factor.is_Number:
            return 0
        if factor in (PLUS_MINUS, sp.I, sp.pi):
            return 1 + (factor is sp.I)
        if isinstance(factor, Differential):
            return 22
        if isinstance(factor, OPERATORS):
            return 21
        if isinstance(factor, sp.Derivative):
            return 20
        if isinstance(base, sp.binomial | sp.rf):
            return 5
        if base.is_Symbol and simple_power and not self.is_state(base):
            if self._is_time(base) or base == _EIGENVALUE:
                return 8
            return 3 if has_curve and base.name[1:] == "0" else 4
        if self.is_state(base) and simple_power:
            return 16 if has_curve or base.is_Symbol or len(base.args) == 1 else 17
        if base.is_Add and simple_power:
            if not self._varies(base) and not _is_curve(base):
                return 7
            return 14 if base.atoms(sp.Function) - base.atoms(AppliedUndef) else 9
        if isinstance(base, sp.Abs) or (factor.is_Pow and exponent is sp.S.Half):
            return 15 if self._varies(base) else 10
        if factor.is_Pow and base.is_Atom:
            return 11 if base.is_Symbol else 6
        if isinstance(factor, sp.exp):
            return 12
        if factor.is_Pow and not simple_power:
            return 11 if exponent.is_Symbol and not self._varies(base) and not base.is_Add else 13
        return 19 if isinstance(base, sp.log) else 18

    def _spelling(self, node: sp.Basic) -> tuple[object, ...]:
        """Greek, then capitals, then small letters, as in beta S I and A s. A carrying capacity comes last."""
        names = [part.name for part in sp.preorder_traversal(node) if part.is_Symbol or isinstance(part, AppliedUndef)]
        keys = [(_alphabet(name), name) for name in names]
        return keys[:1], len(keys), keys, sp.default_sort_key(node)


def _alphabet(name: str) -> int:
    if name[:2].isalpha() and name[:2].islower() and len(name) > 1:
        return 0
    return 3 if name == "K" else 1 if name[0].isupper() else 2


def _is_plain(factor: sp.Basic) -> bool:
    return bool(factor.is_Atom or isinstance(factor, AppliedUndef))


def _is_curve(node: sp.Basic) -> bool:
    """Whether there is an exponential or a power with a symbolic exponent in it."""
    return any(
        isinstance(part, sp.exp) or (part.is_Pow and not part.exp.is_Number) for part in sp.preorder_traversal(node)
    )


def _comes_last(term: sp.Basic) -> bool:
    return term == _INTEGRATION_CONSTANT or any(factor in (PLUS_MINUS, sp.I) for factor in _flatten(term))


def _term_kind(term: sp.Basic, varies: bool) -> int:
    """Numbers, then the algebraic terms, the exponential and periodic ones, other functions, and sums and integrals."""
    if term.is_Number:
        return 0
    if term.has(*OPERATORS):
        return 6
    functions = [part for part in term.atoms(sp.Function) if not isinstance(part, AppliedUndef)]
    if any(not isinstance(part, sp.exp | TrigonometricFunction | HyperbolicFunction) for part in functions):
        return 5
    if functions or _is_curve(term):
        return 4
    if term.is_Symbol and varies:
        return 1
    return 3 if varies else 2


def _rough_degree(factors: Sequence[sp.Basic]) -> sp.Rational:
    """Enough to put w before w^2, and sqrt(x) before x."""
    powers = [factor for factor in factors if factor.is_Pow and not factor.base.is_Add and factor.exp.is_Rational]
    return sum(power.exp for power in powers if power.exp > 0) or sp.S.One


def _degree(term: sp.Basic, variable: sp.Symbol) -> int:
    powers = (factor.args if factor.is_Pow else (factor, sp.S.One) for factor in _flatten(term))
    return sum(int(exponent) for base, exponent in powers if base == variable and exponent.is_Integer)


def _polynomial_variable(terms: Sequence[sp.Basic]) -> sp.Symbol | None:
    """The symbol in whose falling powers a sum is written, as in m + 1 or a characteristic polynomial."""
    if any(_degree(term, _EIGENVALUE) > 1 for term in terms):
        return _EIGENVALUE
    factors = [factor for term in terms for factor in _flatten(term) if not factor.is_Integer]
    bases = {f.base if f.is_Pow and f.exp.is_Integer and f.exp > 0 else f for f in factors}
    base = bases.pop() if len(bases) == 1 else sp.S.One
    return base if base.is_Symbol and base.name in _INDICES else None
