"""Proved signs."""

import sympy as sp

from predprey_sym.proof.algebra.normal_form import Algebra
from predprey_sym.proof.calculus import Unsupported
from predprey_sym.proof.context import Context
from predprey_sym.proof.domain import domain_of


def sign_of(expression: sp.Expr, context: Context) -> int | None:
    """1, 0 or -1 if the expression is proved positive, zero or negative throughout the context, else None."""
    try:
        domain = domain_of(context)
        found = Algebra(domain).sign(domain.write_out(expression))
    except Unsupported:
        return None
    return found.sign if found and (found.strict or found.sign == 0) else None
