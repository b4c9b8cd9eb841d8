"""Conditions that keep a user's curve real and finite, where the user gave none."""

import sympy as sp

from predprey_sym.derivation.integration.algebra import linear
from predprey_sym.derivation.integration.draft import Draft
from predprey_sym.errors import InputError

_LATER = "To start later, assume t >= t0."


def _restricted(expression: sp.Expr) -> list[tuple[sp.Expr, sp.Expr | None]]:
    """Each base that may not change sign, innermost first, with its exponent (None under a logarithm)."""
    found: list[tuple[sp.Expr, sp.Expr | None]] = []
    for node in sp.postorder_traversal(expression):
        if isinstance(node, sp.log):
            found.append((node.args[0], None))
        elif node.is_Pow and not (node.exp.is_Integer and node.exp > 0):
            found.append((node.base, node.exp))
    return list(dict.fromkeys(found))


def keep_constants_real(draft: Draft, expression: sp.Expr) -> None:
    for base, exponent in _restricted(expression):
        constant, moving = base.as_independent(draft.time, as_Add=False)
        if exponent is not None and draft.is_integer(exponent):
            continue
        if moving == 1 and not draft.require(base > 0):
            raise InputError(f"The prey is not real, because {base} is not positive.")
        if moving != 1 and draft.sign(moving) == 1:
            draft.require(constant > 0)


def keep_finite(draft: Draft, expression: sp.Expr) -> tuple[sp.Basic, ...]:
    """Narrow the parameters so that no base passes through zero, and give the conditions on time where one must."""
    until = []
    for base, exponent in _restricted(expression):
        if not base.has(draft.time):
            continue
        first = draft.at_start(base)
        if first == 0 and exponent is not None and draft.likely_sign(exponent) == 1:
            draft.require(exponent > 0)
        side = -1 if exponent is not None and exponent.is_Integer and draft.likely_sign(first) == -1 else 1
        if draft.sign(base) == -side:
            raise InputError(f"The prey is not real, because {base} is negative.")
        if draft.sign(base) == side:
            continue
        if not _keep_positive(draft, side * base):
            until.append(sp.Gt(side * base, 0))
    return tuple(until)


def _keep_positive(draft: Draft, base: sp.Expr) -> bool:
    """False if the base is monotone and will reach zero."""
    if draft.likely_sign(base) == 1:
        needed = [symbol > 0 for symbol in draft.unsigned(base)]
        for condition in reversed(list(needed)):
            if draft.sign(base, *(other for other in needed if other != condition)) == 1:
                needed.remove(condition)
        return all(map(draft.require, needed))
    t = draft.time
    clocks = [part for part in sorted(base.atoms(sp.exp, sp.Pow), key=sp.default_sort_key) if part.has(t)]
    for clock in (t, *clocks):
        line = linear(base, clock)
        if line is None or not (clock == t or linear(clock.exp if isinstance(clock, sp.exp) else clock.base, t)):
            continue
        rate = clock.exp.diff(t) if isinstance(clock, sp.exp) else clock.as_base_exp()[1]
        direction = draft.likely_sign(rate)
        final = line[0] if direction == -1 else line[1]
        if not (draft.at_start(base) == 0 or draft.require(draft.at_start(base) > 0)):
            raise InputError(f"The prey is not real at the start, because {base} is negative there. {_LATER}")
        lasts = direction and draft.likely_sign(final) != -1
        return bool(lasts and draft.require(direction * rate > 0) and draft.require(final > 0))
    return True
