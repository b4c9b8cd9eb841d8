"""Calls of kernels and primitives, as nodes of SymPy expressions."""

import sympy as sp
from sympy.core.function import AppliedUndef


class Call(AppliedUndef):
    """Sets these apart from a user's undefined function of the same name."""


def call(name: str, *arguments: sp.Basic) -> sp.Expr:
    return sp.Function(name, bases=(Call,))(*arguments)


def is_call(node: sp.Basic, *names: str) -> bool:
    return isinstance(node, Call) and node.name in names
