"""The outcome of deciding a statement."""

from dataclasses import dataclass
from enum import StrEnum

import sympy as sp


class Verdict(StrEnum):
    PROVED = "proved"
    AGREES = "agrees"
    ERRATUM = "erratum"
    UNDECIDED = "undecided"
    UNREADABLE = "unreadable"

    @property
    def passed(self) -> bool:
        return self in (Verdict.PROVED, Verdict.AGREES)


@dataclass(frozen=True)
class Counterexample:
    """A point inside the assumptions, by symbol name, and what is printed and what is true there. All plain text."""

    at: dict[str, str]
    printed: str
    actual: str


@dataclass(frozen=True)
class Decision:
    """A verdict with its reason in plain text. `samples` counts the points that agreed.

    `exceptions` are equations for the thin sets on which a statement that passed is undefined.
    """

    verdict: Verdict
    reason: str
    samples: int = 0
    counterexample: Counterexample | None = None
    exceptions: tuple[sp.Basic, ...] = ()
