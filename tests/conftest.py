import os
import shutil
import sys
from typing import NamedTuple

import pytest


@pytest.fixture(scope="session")
def require():
    """Find the first of the given programs. Without one the test is skipped, or fails under CI, which installs them."""

    def find(*programs):
        for program in programs:
            if path := shutil.which(program):
                return path
        message = f"{' or '.join(programs)} is not installed"
        if os.environ.get("CI") == "true":
            pytest.fail(message)
        pytest.skip(message)

    return find


@pytest.fixture(scope="session")
def reproduction(tmp_path_factory):
    """One run of `reproduce` for all the tests that read its files (beside `.index`) or its verdicts (`.report`)."""
    from predprey_sym.api.reproduction import reproduce

    return reproduce(tmp_path_factory.mktemp("reproduction"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the users of `reproduction` in one process, so that it runs once."""
    for item in items:
        if "reproduction" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("reproduction"))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def predprey(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder."""
    from predprey_sym.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["predprey", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    return run
