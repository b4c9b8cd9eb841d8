"""Printed LaTeX or plain text to SymPy. All of a formula is read, or it is refused with the place."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import sympy as sp

from predprey_sym import limits
from predprey_sym.notation.conditions import conditions
from predprey_sym.notation.formula import Formula, Scope
from predprey_sym.notation.lexer import tokens
from predprey_sym.notation.meaning import Meaning
from predprey_sym.notation.reading import ReadError, Reading
from predprey_sym.notation.syntax import Node, parse

__all__ = ["ReadError", "read_conditions", "read_expression", "read_formula"]

T = TypeVar("T")

_RELATIONS = {**{relation: relation for relation in ("=", "!=", "<", "<=", ">", ">=")}, r"\approx": "~"}
_NOTHING_DECLARED = Scope()


@lru_cache(maxsize=1024)
def read_formula(text: str, scope: Scope = _NOTHING_DECLARED, *, alternatives: bool = True) -> Formula:
    """An expression, equation or chain, in its conventional reading and with its other ordinary ones."""
    reading = Reading(text, scope)
    formula = _read(reading, _formula)
    readings = {formula.terms: formula}
    for other in reading.others() if alternatives else ():
        with suppress(ReadError):
            alternative = _read(other, _formula)
            readings.setdefault(alternative.terms, alternative)
    return replace(formula, alternatives=tuple(readings.values())[1:])


def read_expression(text: str, scope: Scope = _NOTHING_DECLARED) -> sp.Expr:
    """An expression, tuple or matrix in its conventional reading."""
    return _read(Reading(text, scope), Meaning.value)


def read_conditions(text: str, scope: Scope = _NOTHING_DECLARED) -> tuple[sp.Basic, ...]:
    r"""What a text such as `k, s > 0`, `0 < A_0 < A` or `m \in \mathbb{N}` assumes."""
    return tuple(_read(Reading(text, scope), conditions))


def _read(reading: Reading, interpret: Callable[[Meaning, Node], T]) -> T:
    try:
        tree = parse(tokens(reading), reading)
        return interpret(Meaning(reading, tree), tree)
    except ReadError:
        raise
    except RecursionError:
        raise reading.error(f"The nesting is deeper than the limit of {limits.NESTING_DEPTH}", 0) from None
    except (ArithmeticError, TypeError, ValueError, NotImplementedError) as error:
        # SymPy evaluates as it builds, and objects in many ways to such things as max(i, 1) or a pole.
        raise reading.error("The formula has no value as it stands", 0) from error


def _formula(meaning: Meaning, tree: Node) -> Formula:
    chains = tree.parts[::2]
    related = [chain for chain in chains if len(chain.parts) > 1]
    relations = [relation for chain in related for relation in chain.parts[1::2]]
    for relation in relations:
        if relation.text not in _RELATIONS:
            raise meaning.reading.error("This is not an equation or an inequality", relation.start)
    if len(related) > 1:
        # x = a, y = b is (x, y) = (a, b).
        if [relation.text for relation in relations] != ["="] * len(chains) or len(related) < len(chains):
            reason = "A second statement starts here; give each by itself, and conditions as assumptions"
            raise meaning.reading.error(reason, related[1].start)
        terms = tuple(sp.Tuple(*(meaning.value(chain.parts[side]) for chain in chains)) for side in (0, 2))
        return Formula(terms, ("=",), ((tree.start, tree.end),) * 2)
    sides: list[list[Node]] = [[]]
    for part in tree.parts:
        for piece in part.parts if part.kind == "chain" else [part]:
            if piece.kind == "RELATION":
                sides.append([])
            else:
                sides[-1].append(piece)
    listings = [Node("listing", "", side[0].start, side[-1].end, parts=tuple(side)) for side in sides]
    return Formula(
        tuple(meaning.value(listing) for listing in listings),
        tuple(_RELATIONS[relation.text] for relation in relations),
        tuple((listing.start, listing.end) for listing in listings),
    )
