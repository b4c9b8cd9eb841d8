import json
import re
from pathlib import Path

import pytest

from predprey_sym.api import reproduction as reproducing
from predprey_sym.models.catalogue import MODELS, find_model
from predprey_sym.papers import PAPERS

COMMITTED = Path(__file__).parents[2] / "derivations"


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def small(monkeypatch):
    """Reproduce one model and one paper."""
    monkeypatch.setattr(reproducing, "MODELS", (find_model("exponential"),))
    monkeypatch.setattr(reproducing, "PAPERS", {"lotka-volterra-lecture": PAPERS["lotka-volterra-lecture"]})


def test_every_model_and_paper_is_written_and_linked(reproduction):
    files = contents(reproduction.index.parent)
    expected = {f"derivations/{model.name}.{ending}" for model in MODELS for ending in ("tex", "md", "html")}
    expected |= {f"derivations/richards-{method}.tex" for method in ("sum", "series")}
    expected |= {f"errata/{paper}.{ending}" for paper in PAPERS for ending in ("tex", "md", "html", "json")}
    expected |= {"numeric/numpy/koya_goshu.py", "numeric/c/richards.c", "numeric/octave/mickens_1.m"}
    assert expected <= set(files)
    assert any(name.startswith("figures/") for name in files)
    assert set(re.findall(r'href="([^"#]+)"', files.pop("index.html").decode())) >= set(files)
    claims = json.loads(files["errata/dawed-2014.json"])["papers"][0]["claims"]
    assert [claim["verdict"] for claim in claims if claim["id"] == "eq-9"] == ["erratum"]


def test_the_committed_documents_are_fresh(reproduction):
    fresh = {
        name.removeprefix("derivations/"): content
        for name, content in contents(reproduction.index.parent).items()
        if name.endswith((".tex", ".md"))
    }
    committed = contents(COMMITTED)
    index = committed.pop("README.md").decode()
    stale = [name for name in sorted({*fresh, *committed}) if fresh.get(name) != committed.get(name)]
    stale += [f"README.md, for {name}" for name in fresh if f"({name})" not in index]
    assert not stale, f"Run: predprey reproduce derivations --documents-only\n{stale}"


def test_a_second_run_writes_the_same_bytes_and_keeps_other_files(predprey, small):
    first = predprey("reproduce", "deep/out", "--documents-only")
    assert (first.status, first.out.splitlines()[0]) == (0, "Wrote 1 derivations, 1 errata reports.")
    Path("deep/out/errata/notes.txt").write_text("mine")
    before = contents(Path("deep/out"))
    assert predprey("reproduce", "deep/out", "--documents-only") == first
    assert contents(Path("deep/out")) == before
    assert set(before) >= {"README.md", "exponential.tex", "errata/lotka-volterra-lecture.md"}


def test_somebody_elses_index_is_not_overwritten(predprey, small):
    Path("README.md").write_text("My thesis")
    outcome = predprey("reproduce", ".", "--documents-only")
    assert outcome.status == 2 and "README.md" in outcome.err
    assert contents(Path()) == {"README.md": b"My thesis"}
