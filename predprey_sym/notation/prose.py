"""Sentences with mathematics in them, kept apart so that every format can escape the one and typeset the other."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Prose:
    """A run of plain text and SymPy objects."""

    parts: tuple[str | sp.Basic, ...]

    def __str__(self) -> str:
        return "".join(_plain(part) for part in self.parts)


def prose(template: str, *values: "str | sp.Basic | Prose") -> Prose:
    """Fill each `{}` of the template with the next value."""
    first, *rest = template.split("{}")
    parts: list[str | sp.Basic] = [first]
    for value, text in zip(values, rest, strict=True):
        parts.extend(value.parts if isinstance(value, Prose) else [value])
        parts.append(text)
    return Prose(tuple(part for part in parts if not isinstance(part, str) or part))


def _plain(part: str | sp.Basic) -> str:
    if isinstance(part, sp.core.relational.Relational):
        return f"{part.lhs} {'=' if part.rel_op == '==' else part.rel_op} {part.rhs}"
    return str(part)
