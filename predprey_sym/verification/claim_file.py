"""Claim files, format 1, to papers. Only the layout is checked here; the formulas stay text."""

from pathlib import Path

from predprey_sym import limits
from predprey_sym.errors import did_you_mean
from predprey_sym.models.text import ModelText
from predprey_sym.verification.claims import Aside, Claim, Paper
from predprey_sym.verification.kinds import CHECKS
from predprey_sym.verification.toml_tables import Table, read_toml

FORMAT = 1


_FILE_KEYS = ("format", "title", "source", "models", "claims", "unchecked")
_MODEL_KEYS = ("time", "equations", "initial", "define", "assume", "derivation")
_CLAIM_KEYS = ("id", "printed", "kind", "model", "assume", "define", "note", "of", "at", "substitute")
_UNCHECKED_KEYS = ("place", "reason", "printed")

_KINDS_THAT_NEED = {
    "of": ("minimum", "maximum", "inflection"),
    "at": ("eigenvalue", "stability"),
    "substitute": ("transform",),
}
_KINDS_THAT_ALLOW = {**_KINDS_THAT_NEED, "at": ("jacobian", *_KINDS_THAT_NEED["at"])}


def read_claim_file(path: Path) -> Paper:
    """The paper in a claim file. Raises `InputError`, naming the file and line, where the layout is wrong."""
    file = _open(path)
    models = _models(file)
    tables = file.array_of_tables("claims")
    if not tables:
        raise file.error("there are no claims. Start each with a line [[claims]].")
    if len(tables) > limits.CLAIMS:
        raise file.error(f"{len(tables):,} claims are more than the limit of {limits.CLAIMS:,}. Split the file.")
    claims: dict[str, tuple[Claim, Table]] = {}
    for table in tables:
        claim = _claim(table, models)
        if claim.id in claims:
            raise table.error(f"duplicate id; it is first used at {claims[claim.id][1].place('id')}.", "id")
        claims[claim.id] = claim, table
    return Paper(
        title=file.text("title") or path.stem,
        claims=tuple(claim for claim, _ in claims.values()),
        source=file.text("source"),
        unchecked=tuple(_unchecked(table) for table in file.array_of_tables("unchecked")),
    )


def read_model_file(path: Path, name: str | None = None) -> ModelText:
    """The named `[models.*]` table of a claim file, or its only one. The file needs no claims."""
    file = _open(path)
    models = _models(file)
    if not models:
        raise file.error("there is no model. Start one with a line such as [models.mine].")
    if name is not None:
        return _find_model(name, models, file)
    if len(models) > 1:
        raise file.error(f"there are several models: {', '.join(models)}. Choose one, as in {path}:{min(models)}")
    return next(iter(models.values()))


def _open(path: Path) -> Table:
    file = read_toml(path)
    # The format comes first, because a newer one explains any key that is unknown here.
    version = file.text("format")
    if version is not None and version not in (str(FORMAT), f"{FORMAT}.0"):
        if version.isdecimal() and float(version) > FORMAT:
            raise file.error(f"format {version} is newer than format {FORMAT}. Upgrade predprey-sym.", "format")
        raise file.error(f"unknown format '{version}'. Write format = {FORMAT}.", "format")
    file.allow_only(_FILE_KEYS)
    return file


def _models(file: Table) -> dict[str, ModelText]:
    return {name: _model(name, table) for name, table in file.named_tables("models").items()}


def _model(name: str, table: Table) -> ModelText:
    table.allow_only(_MODEL_KEYS)
    return ModelText(
        name=name,
        equations=table.formulas("equations"),
        time=table.formula("time") or "t",
        initial=table.formulas("initial"),
        define=table.formulas("define"),
        assume=table.formulas("assume"),
        derivation=table.text("derivation"),
    )


def _find_model(name: str, models: dict[str, ModelText], table: Table) -> ModelText:
    if name in models:
        return models[name]
    matches = [model for known, model in models.items() if known.casefold() == name.casefold()]
    if len(matches) == 1:
        return matches[0]
    known = f"The file has: {', '.join(models)}." if models else f"Give its equations under [models.{name}]."
    raise table.error(f"unknown model '{name}'.{did_you_mean(name, models)} {known}", "model")


def _claim(table: Table, models: dict[str, ModelText]) -> Claim:
    if identifier := table.text("id"):
        table = table.called(f"claim '{identifier}'")
    table.allow_only(_CLAIM_KEYS)
    table.require("id", "printed")
    model = table.text("model")
    return Claim(
        id=identifier or "",
        printed=table.formula("printed") or "",
        model=_find_model(model, models, table) if model else None,
        kind=_kind(table),
        assume=table.formulas("assume"),
        define=table.formulas("define"),
        of=table.formula("of"),
        at=table.formula("at"),
        substitute=table.formulas("substitute"),
        note=table.text("note"),
    )


def _kind(table: Table) -> str:
    """The claim's kind, once it is known to have the keys of that kind and no other's."""
    kind = (table.text("kind") or "statement").casefold()
    if kind not in CHECKS:
        raise table.error(f"unknown kind '{kind}'.{did_you_mean(kind, CHECKS)} Kinds: {', '.join(CHECKS)}.", "kind")
    for key, kinds in _KINDS_THAT_ALLOW.items():
        if table.has(key) and kind not in kinds:
            raise table.error(f"'{key}' does not go with kind '{kind}', only with: {', '.join(kinds)}.", key)
    needed = [key for key, kinds in _KINDS_THAT_NEED.items() if kind in kinds]
    for key in needed if kind == "statement" else ["model", *needed]:
        if not table.has(key):
            raise table.error(f"kind '{kind}' needs the key '{key}'.", "kind")
    return kind


def _unchecked(table: Table) -> Aside:
    table.allow_only(_UNCHECKED_KEYS)
    table.require("place", "reason")
    return Aside(place=table.text("place") or "", text=table.text("reason") or "", printed=table.formula("printed"))
