"""A page that links generated files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from urllib.parse import quote

from predprey_sym.render.writers import html, markdown

_LINK_NAMES = {".tex": "LaTeX", ".md": "Markdown", ".txt": "text"}
_DOCUMENT_ENDINGS = {*_LINK_NAMES, ".html", ".json", ".pdf", ".svg", ".png"}


@dataclass(frozen=True)
class Entry:
    """Paths are relative to the index. `image` is shown on the page."""

    title: str
    description: str
    files: tuple[str, ...]
    image: str | None = None


def render_index(title: str, introduction: str, groups: Mapping[str, Sequence[Entry]], format: str) -> str:
    """An index in "html" or "markdown", with a heading for each group that has entries."""
    write = {"html": _html, "markdown": _markdown}[format]
    return write(title, introduction, {heading: entries for heading, entries in groups.items() if entries})


def _links(entry: Entry) -> list[tuple[str, str]]:
    """A document is linked under its format's name, and source code or a second file of a format under its own."""
    paths = [PurePosixPath(file) for file in entry.files]
    endings = [path.suffix for path in paths]
    return [
        (
            _LINK_NAMES.get(path.suffix, path.suffix[1:].upper())
            if path.suffix in _DOCUMENT_ENDINGS and endings.count(path.suffix) == 1
            else path.name,
            quote(str(path)),
        )
        for path in paths
    ]


def _html(title: str, introduction: str, groups: Mapping[str, Sequence[Entry]]) -> str:
    escape = html.escape
    lines = [f"<p>{escape(introduction)}</p>"]
    for heading, entries in groups.items():
        lines.append(f"<h2>{escape(heading)}</h2>")
        for entry in entries:
            links = " · ".join(f'<a href="{target}">{escape(name)}</a>' for name, target in _links(entry))
            image = f'<img src="{quote(entry.image)}" alt="{escape(entry.title)}">' if entry.image else ""
            text = f"<strong>{escape(entry.title)}</strong><br>{escape(entry.description)}<br>{links}"
            lines.append(f'<section class="entry"><p>{text}</p>{image}</section>')
    return html.page(title, html.article(title, lines))


def _markdown(title: str, introduction: str, groups: Mapping[str, Sequence[Entry]]) -> str:
    escape = markdown.escape
    lines = [f"# {escape(title)}", "", escape(introduction)]
    for heading, entries in groups.items():
        lines += ["", f"## {escape(heading)}", "", "| Title | About | Files |", "| --- | --- | --- |"]
        for entry in entries:
            links = [f"[{escape(name)}]({target})" for name, target in _links(entry)]
            links += [f"![{escape(entry.title)}]({quote(entry.image)})"] if entry.image else []
            lines.append(f"| {escape(entry.title)} | {escape(entry.description)} | {', '.join(links)} |")
    return "\n".join(lines) + "\n"
