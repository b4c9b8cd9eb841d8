"""A model as its author wrote it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelText:
    """A `[models.*]` table. `derivation` names the catalogue model that its printed solutions are compared with."""

    name: str
    equations: tuple[str, ...] = ()
    time: str = "t"
    initial: tuple[str, ...] = ()
    define: tuple[str, ...] = ()
    assume: tuple[str, ...] = ()
    derivation: str | None = None
