"""The examples in the README and docs/ run, page by page in an empty folder, and print what the page shows."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from predprey_sym import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def commands(block, language):
    """Each `predprey` command of a block, with the lines that are shown as its output."""
    text = block.replace("\\\n", " ")
    entries = re.split(r"^\$ ", text, flags=re.MULTILINE) if language == "console" and "$ " in text else None
    for entry in entries or text.splitlines():
        command, _, shown = entry.partition("\n")
        if command.startswith("predprey "):
            yield command, shown


def run_command(command, predprey):
    words = shlex.split(command, comments=True)
    if not {"|", ">", "&&", "||"} & set(words):
        return predprey(*words[1:])
    program = f'predprey() {{ {shlex.quote(sys.executable)} -m predprey_sym "$@"; }}; {command}'
    done = subprocess.run(["sh", "-c", program], capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout, done.stderr


def check_command(command, shown, predprey):
    status, out, err = run_command(command, predprey)
    allowed = (2,) if "predprey: " in shown else (0, 1) if command.startswith("predprey verify") else (0,)
    assert status in allowed, f"{command}\n{err}"
    printed = " ".join((out + err).split())
    for piece in re.split(r"\n|\.\.\.", shown):
        assert " ".join(piece.split()) in printed, f"{command}\n{out}{err}"


@each_page
def test_the_examples_run(page, predprey, tmp_path, monkeypatch, require):
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "__main__"}
    try:
        for block in (token for token in tokens(page) if token.type == "fence"):
            language = block.info.partition(" ")[0]
            if title := re.search(r'title="([^"]+)"', block.info):
                Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
                Path(title[1]).write_text(block.content, encoding="utf-8")
            if language == "python":
                exec(compile("\n" * (block.map[0] + 1) + block.content, page, "exec"), namespace)
            elif language in ("console", "sh"):
                for command, shown in commands(block.content, language):
                    if re.search(r"predprey (derive|verify).*\.pdf", command):
                        require("pdflatex")
                    check_command(command, shown, predprey)
    finally:
        for module in tmp_path.glob("*.py"):
            sys.modules.pop(module.stem, None)


@each_page
def test_the_links_lead_somewhere(page):
    inline = [child for token in tokens(page) for child in token.children or ()]
    targets = [child.attrGet("href") or child.attrGet("src") or "" for child in inline]
    local = [target.partition("#")[0] for target in targets if "://" not in target]
    assert [target for target in local if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_limit_is_stated():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    assert [name for name, value in vars(limits).items() if name.isupper() and f"| {value:,.0f} " not in page] == []
