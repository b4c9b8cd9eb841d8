"""Conditions on parameters, reduced to the part whose sign is open, and put into words."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp

from predprey_sym.notation.prose import Prose, prose
from predprey_sym.proof.context import Context
from predprey_sym.proof.domain import domain_of
from predprey_sym.proof.sampling import Sampler
from predprey_sym.proof.signs import sign_of

_MIRRORED = {">": "<", "<": ">", ">=": "<=", "<=": ">=", "==": "==", "!=": "!="}


@lru_cache(maxsize=4096)
def known_sign(expression: sp.Expr, context: Context) -> int | None:
    return int(sp.sign(expression)) if expression.is_Rational else sign_of(expression, context)


def holds(expression: sp.Expr, relation: str, context: Context) -> sp.Basic:
    """`expression relation 0`: true or false where the sign is proved, else stripped of its factors of known sign."""
    sign = known_sign(expression, context)
    if sign is not None:
        return sp.Rel(sign, 0, relation)
    rest, provisos = sp.S.One, []
    for factor in sp.Mul.make_args(_factored(expression)):
        if factor.is_Pow and factor.exp.is_negative:
            if relation in ("==", "!="):
                continue
            factor = 1 / factor
        sign = known_sign(factor, context)
        if sign is None and relation in "<>" and factor.is_Pow and factor.exp.is_Rational and not factor.exp.is_odd:
            provisos.append(holds(factor.base, "!=" if factor.exp.is_even else ">", context))
        elif sign is None:
            rest *= 1 if relation in ("==", "!=") and _assumed_nonzero(factor, context) else factor
        elif sign == 0:
            return sp.Rel(0, 0, relation)
        elif sign < 0:
            relation = _MIRRORED[relation]
    return sp.And(*provisos, _balanced(rest, relation))


def _balanced(difference: sp.Expr, relation: str) -> sp.Basic:
    """The comparison with zero, its negative terms moved to the other side."""
    if difference == 1:
        return sp.Rel(1, 0, relation)
    right = -sp.Add(*(term for term in sp.Add.make_args(difference) if term.as_coeff_Mul()[0].is_negative))
    left = difference + right
    if left.is_number:
        left, right, relation = right, left, _MIRRORED[relation]
    return sp.Rel(left, right, relation, evaluate=False)


def _assumed_nonzero(factor: sp.Expr, context: Context) -> bool:
    base = factor.as_base_exp()[0]
    differences = (each.lhs - each.rhs for each in context.conditions if isinstance(each, sp.Ne))
    return any(base in (difference, -difference) for difference in differences)


def _factored(expression: sp.Expr) -> sp.Expr:
    """Factors where there are any; otherwise the expression keeps the grouping that it was given."""
    grouped = sp.factor_terms(sp.together(expression))
    if not expression.is_rational_function():
        return grouped
    return min(grouped, sp.factor(expression), key=sp.count_ops)


def shortest(expression: sp.Expr) -> sp.Expr:
    """The expression as it is, with common factors taken out, or factored, whichever is shortest."""
    forms = [expression, sp.factor_terms(expression)]
    best = min([*forms, sp.factor(expression)] if expression.is_rational_function() else forms, key=sp.count_ops)
    return _without_leading_minus(best)


def _without_leading_minus(product: sp.Expr) -> sp.Expr:
    """-r (x - K) becomes r (K - x)."""
    if product.is_Mul and product.as_coeff_Mul()[0].is_negative:
        for factor in product.args:
            if factor.is_Add and any(term.as_coeff_Mul()[0].is_negative for term in factor.args):
                return sp.Mul(-1, *(-other if other is factor else other for other in product.args))
    return product


def settled(condition: sp.Basic, context: Context) -> sp.Basic:
    """The condition without the comparisons that the context decides."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(settled(part, context) for part in condition.args))
    if condition.is_Relational and (sign := known_sign(condition.lhs - condition.rhs, context)) is not None:
        return sp.Rel(sign, 0, condition.rel_op)
    return condition


def attainable(context: Context) -> bool:
    """Whether parameters can be found that meet the conditions. Signs alone do not always show that none can."""
    domain = domain_of(context)
    symbols = frozenset().union(*(domain.symbols_of(bound.expression) for bound in domain.bounds))
    return next(Sampler(domain, symbols, gentle=False).points(), None) is not None


def open_factors(expression: sp.Expr, context: Context) -> list[sp.Expr]:
    """The factors of the numerator that may vanish."""
    factors = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(sp.factor(sp.numer(sp.together(expression)))))
    return [factor for factor in factors if known_sign(factor, context) is None]


def zeros_of(factor: sp.Expr, context: Context) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Each way to make the factor vanish by the choice of one parameter."""
    for symbol in sorted(factor.free_symbols, key=str):
        slope = factor.diff(symbol)
        if not slope.has(symbol) and known_sign(slope, context):
            yield {symbol: sp.factor(sp.expand(symbol * slope - factor) / slope)}


def conjuncts(*conditions: sp.Basic) -> tuple[sp.Basic, ...]:
    """The separate conditions, in order, without those that are simply true."""
    parts = (part for whole in conditions for part in (whole.args if isinstance(whole, sp.And) else (whole,)))
    return tuple(dict.fromkeys(part for part in parts if part is not sp.true))


def _merged(condition: sp.Basic) -> sp.Basic:
    """a < b or a = b becomes a <= b; a <= b and a = b becomes a = b."""
    if isinstance(condition, sp.And):
        ties = [set(part.args) for part in condition.args if isinstance(part, sp.Eq)]
        return sp.And(
            *(part for part in condition.args if not isinstance(part, sp.Ge | sp.Le) or set(part.args) not in ties)
        )
    parts = list(condition.args) if isinstance(condition, sp.Or) else []
    for part in parts:
        if isinstance(part, sp.Gt | sp.Lt):
            equal = [tie for tie in parts if isinstance(tie, sp.Eq) and set(tie.args) == set(part.args)]
            if equal:
                return _merged(sp.Or(part.weak, *(other for other in parts if other not in (part, *equal))))
    return condition


def in_words(condition: sp.Basic) -> Prose:
    condition = _merged(condition)
    if isinstance(condition, sp.And):
        simple_first = sorted(map(_merged, condition.args), key=lambda part: isinstance(part, sp.Or))
        return listed([_either(part) for part in simple_first])
    if isinstance(condition, sp.Or):
        parts = [in_words(part) for part in condition.args]
        joint = ", or " if any(isinstance(part, sp.And) for part in condition.args) else " or "
        return prose(joint.join(["{}"] * len(parts)), *parts)
    return prose("{}", condition)


def _either(condition: sp.Basic) -> Prose:
    return prose("either {}" if isinstance(condition, sp.Or) else "{}", in_words(condition))


def listed(items: Sequence[Prose | sp.Basic | str]) -> Prose:
    """a, b and c."""
    *first, _ = ["{}"] * len(items)
    return prose(f"{', '.join(first)} and {{}}" if first else "{}", *items)
