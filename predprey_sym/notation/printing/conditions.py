"""Conditions gathered as an author lists them: A, k > 0 and 0 < A_0 < A."""

from collections.abc import Iterable

import sympy as sp

from predprey_sym.notation.formula import Formula, Scope
from predprey_sym.notation.printing.latex import latex


def conditions_latex(conditions: Iterable[sp.Basic], scope: Scope | None = None) -> str:
    """All the conditions in one list, which the reader takes back."""
    return r", \quad ".join(gathered(conditions, scope))


def gathered(conditions: Iterable[sp.Basic], scope: Scope | None = None) -> list[str]:
    """The LaTeX of each group of conditions."""
    flat = (sorted(c.args, key=sp.default_sort_key) if isinstance(c, sp.And) else [c] for c in conditions)
    remaining = list(dict.fromkeys(_subject_first(part) for parts in flat for part in parts if part is not sp.true))
    groups = []
    while remaining:
        first = remaining.pop(0)
        chain = next(((other, formula) for other in remaining if (formula := _between(first, other))), None)
        if chain:
            remaining.remove(chain[0])
            groups.append(latex(chain[1], scope, inline=True))
            continue
        alike = [c for c in remaining if _same_bound(first, c) and not any(_between(c, other) for other in remaining)]
        remaining = [condition for condition in remaining if condition not in alike]
        *others, last = first, *alike
        text = "".join(f"{latex(c.lhs, scope)}, " for c in others) + latex(last, scope, inline=True)
        groups.append(f"({text})" if isinstance(last, sp.Or) and (groups or remaining) else text)
    return groups


def _subject_first(condition: sp.Basic) -> sp.Basic:
    if condition.is_Relational and condition.lhs.is_Number and not condition.rhs.is_Number:
        return condition.reversed
    return condition


def _same_bound(one: sp.Basic, other: sp.Basic) -> bool:
    if not (one.is_Relational and type(one) is type(other)) or isinstance(one, sp.Eq):
        return False
    return bool(one.lhs.is_Symbol and other.lhs.is_Symbol and one.rhs == other.rhs and one.rhs.is_Number)


def _between(one: sp.Basic, other: sp.Basic) -> Formula | None:
    """The chain a < x < b, if the two conditions bound the same thing from both sides."""
    if not all(isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) for condition in (one, other)):
        return None
    for low, high in ((one, other), (other, one)):
        if low.gts == high.lts and not low.gts.is_number and (low.gts == low.lhs or not low.lts.is_number):
            return Formula((low.lts, low.gts, high.gts), tuple(c.rel_op.replace(">", "<") for c in (low, high)))
    return None
