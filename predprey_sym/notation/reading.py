"""One pass over a formula: its text, its scope, and the turn taken wherever the text is ambiguous."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, product
from math import prod

from predprey_sym.errors import InputError
from predprey_sym.notation.formula import Scope

_EXCERPT = 45
_MOST_ALTERNATIVES = 12

Fork = tuple[str, int]


class ReadError(InputError):
    """A formula that cannot be read. `position` is the index in `text` that the message's caret points at."""

    def __init__(self, reason: str, text: str, position: int) -> None:
        super().__init__(reason, text, position)
        self.reason, self.text, self.position = reason, text, position

    def __str__(self) -> str:
        start, end = max(0, self.position - _EXCERPT), self.position + _EXCERPT
        before = "..." * (start > 0) + self.text[start : self.position]
        line = before + self.text[self.position : end] + "..." * (end < len(self.text))
        shown = "".join(character if character.isprintable() else " " for character in line)
        return f"{self.reason} (at character {self.position + 1})\n  {shown}\n  {' ' * len(before)}^"


@dataclass
class Reading:
    """`turns` says which way to go at a fork; way 0, the conventional one, is the default. `forks` lists those met."""

    text: str
    scope: Scope
    turns: Mapping[Fork, int] = field(default_factory=dict)
    forks: dict[Fork, int] = field(default_factory=dict)

    def error(self, reason: str, position: int) -> ReadError:
        return ReadError(reason, self.text, position)

    def choose(self, kind: str, position: int, ways: int) -> int:
        self.forks[kind, position] = ways
        return min(self.turns.get((kind, position), 0), ways - 1)

    def either(self, kind: str, position: int, usual: bool) -> bool:
        """`usual` in the conventional reading, and its opposite in another."""
        return usual != bool(self.choose(kind, position, 2))

    def others(self) -> Iterator["Reading"]:
        """The other ways through the forks: all if they are few, else each kind of fork and then each fork alone."""
        forks = self.forks
        if prod(forks.values()) <= _MOST_ALTERNATIVES + 1:
            every = sorted(product(*map(range, forks.values())), key=lambda ways: sum(map(bool, ways)))
            routes = [dict(zip(forks, ways, strict=True)) for ways in every[1:]]
        else:
            kinds = dict.fromkeys((kind, way) for (kind, _), ways in forks.items() for way in range(1, ways))
            routes = [{fork: way for fork in forks if fork[0] == kind} for kind, way in kinds]
            routes += [{fork: way} for fork, ways in forks.items() for way in range(1, ways)]
        return (Reading(self.text, self.scope, turns) for turns in islice(routes, _MOST_ALTERNATIVES))
