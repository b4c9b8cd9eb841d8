"""What derivations and reports share: each is a document in several formats."""

import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from predprey_sym.errors import InputError, did_you_mean
from predprey_sym.files import write_atomically
from predprey_sym.render.documents import FORMATS

PathLike = str | os.PathLike[str]

_BY_ENDING = {ending: format for format, ending in FORMATS.items()} | {".htm": "html", ".pdf": "pdf"}


class Document(ABC):
    @abstractmethod
    def render(self, format: str = "text", *, fragment: bool = False) -> str:
        """The document as text, latex, markdown, html or json. A fragment is its body alone."""

    def latex(self, **options: bool) -> str:
        """A whole LaTeX document, or with `fragment=True` its body."""
        return self.render("latex", **options)

    def save(self, path: PathLike, format: str | None = None, **options: bool) -> None:
        """Write the document to a file, whose ending gives the format unless one is named. PDF needs TeX."""
        format = document_format(Path(path), format)
        if format != "pdf":
            write_atomically(Path(path), self.render(format, **options))
            return
        if options.get("fragment"):
            raise InputError(f"{path}: a fragment cannot be made into a PDF. Write it to a .tex file.")
        from predprey_sym.render.pdf import compile_pdf

        write_atomically(Path(path), compile_pdf(self.latex(**options)))

    def __str__(self) -> str:
        return self.render("text")

    def _repr_html_(self) -> str:
        return self.render("html", fragment=True)

    def _repr_markdown_(self) -> str:
        return self.render("markdown", fragment=True)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def document_format(path: Path | None, format: str | None) -> str:
    """The format that is named, else the one that the file's ending stands for, else text."""
    if format is not None:
        format = choose("format", format, [*FORMATS, "pdf"])
    if path is None:
        if format == "pdf":
            raise InputError("A PDF needs a file to go to. Add -o FILE.pdf.")
        return format or "text"
    if path.suffix.lower() == ".pdf":
        if format not in (None, "latex", "pdf"):
            raise InputError(f"{path}: a file of that name would be a PDF, but the format is {format}.")
        return "pdf"
    return format or by_ending(path, {**_BY_ENDING, "": "text"})


def by_ending(path: Path, choices: Mapping[str, str]) -> str:
    for ending, choice in choices.items():
        if path.suffix.lower() == ending.lower():
            return choice
    raise InputError(f"{path}: its ending names no format. Use one of: {', '.join(filter(None, choices))}.")


def choose(what: str, name: str, known: Collection[str]) -> str:
    """The known name that differs from `name` at most in case."""
    folded = str(name).strip().casefold()
    if folded not in known:
        raise InputError(f"There is no {what} '{name}'.{did_you_mean(folded, known)} Choose from: {', '.join(known)}.")
    return folded
