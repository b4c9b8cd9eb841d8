"""Everything that a statement may take for granted."""

from dataclasses import dataclass, replace

import sympy as sp


@dataclass(frozen=True)
class System:
    """First-order equations. `rates` are written in the plain state symbols, and `initial` has None where unstated."""

    time: sp.Symbol
    states: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    initial: tuple[sp.Expr | None, ...]
    start: sp.Expr = sp.S.Zero

    @property
    def trajectory(self) -> tuple[sp.Expr, ...]:
        """The states as functions of time, which is how statements, definitions and conditions write them."""
        return tuple(sp.Function(state.name)(self.time) for state in self.states)


@dataclass(frozen=True)
class Context:
    """Conditions, definitions and equations. A symbol that no condition mentions is any real number.

    A condition is a relational, an `And` or `Or` of them, or `Contains(m, S.Naturals | S.Naturals0 | S.Integers)`.
    A definition pairs a symbol with its expression, or an undefined function with a `Lambda`; it may use other
    definitions, time and the states. With a system, time runs from its start upward.
    """

    conditions: tuple[sp.Basic, ...] = ()
    definitions: tuple[tuple[sp.Basic, sp.Basic], ...] = ()
    system: System | None = None

    def assuming(self, *conditions: sp.Basic) -> "Context":
        return replace(self, conditions=(*self.conditions, *conditions))

    def defining(self, name: sp.Basic, value: sp.Basic) -> "Context":
        """Add a definition, in place of an earlier one of that name."""
        return replace(self, definitions=(*(pair for pair in self.definitions if pair[0] != name), (name, value)))

    def unfold(self, expression: sp.Basic) -> sp.Basic:
        """Write out every defined name."""
        if not self.definitions:
            return expression
        symbols = {name: value for name, value in self.definitions if isinstance(name, sp.Symbol)}
        functions = {name: value for name, value in self.definitions if name not in symbols}
        return _unfold(expression, symbols, functions)


def _unfold(node: sp.Basic, symbols: dict[sp.Basic, sp.Basic], functions: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    if node in symbols:
        return _unfold(symbols[node], {name: value for name, value in symbols.items() if name != node}, functions)
    if not node.args:
        return node
    if isinstance(node, sp.Integral | sp.Sum | sp.Product):
        bound = {limit[0] for limit in node.limits}
        inner = {name: value for name, value in symbols.items() if name not in bound}
        ranges = [(name, *(_unfold(end, symbols, functions) for end in ends)) for name, *ends in node.limits]
        return node.func(_unfold(node.function, inner, functions), *ranges)
    if isinstance(node, sp.Derivative):
        return node.func(_unfold(node.expr, symbols, functions), *node.variable_count)
    args = tuple(_unfold(arg, symbols, functions) for arg in node.args)
    if node.func in functions:
        others = {name: value for name, value in functions.items() if name != node.func}
        return _unfold(functions[node.func](*args), symbols, others)
    if args == node.args:
        return node
    return node.func(*args, evaluate=False) if node.is_Relational else node.func(*args)
