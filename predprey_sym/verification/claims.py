"""Claims as their author wrote them: text only, with no verdict."""

from dataclasses import dataclass

from predprey_sym.models.text import ModelText


@dataclass(frozen=True)
class Claim:
    """A `[[claims]]` entry. `place` is `file:line` where the claim came from a manuscript."""

    id: str
    printed: str
    kind: str = "statement"
    model: ModelText | None = None
    assume: tuple[str, ...] = ()
    define: tuple[str, ...] = ()
    of: str | None = None
    at: str | None = None
    substitute: tuple[str, ...] = ()
    note: str | None = None
    place: str | None = None


@dataclass(frozen=True)
class Aside:
    """Something in a paper that is not a checked claim: its place, the formula if there is one, and what is said."""

    place: str
    text: str
    printed: str | None = None


@dataclass(frozen=True)
class Paper:
    title: str
    claims: tuple[Claim, ...]
    source: str | None = None
    unchecked: tuple[Aside, ...] = ()
