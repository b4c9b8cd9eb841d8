"""The command as a process: how it starts, how it is stopped, and what its streams are connected to."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from predprey_sym import limits

COMMAND = [sys.executable, "-m", "predprey_sym"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /proc and resource limits")


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300} | options
    return subprocess.run([*COMMAND, *map(str, arguments)], **options)


def test_help_loads_no_heavy_library():
    done = run("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "reproduce" in done.stdout and "typer" in loaded
    assert not loaded & {"sympy", "numpy", "scipy", "mpmath", "matplotlib", "lark", "rich.console"}


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = run("models", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_ascii_terminal_gets_ascii():
    done = run("derive", "exponential", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.isascii() and rb"\u" not in done.stdout


def children(process):
    tasks = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(child) for task in tasks for child in task.read_text().split()]


@linux_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_worker_and_the_old_file(tmp_path, stop):
    report = tmp_path / "report.md"
    report.write_text("old")
    with subprocess.Popen(
        [*COMMAND, "verify", "-o", report],
        stderr=subprocess.PIPE,
        # A test run that was started in the background would hand down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not children(process):
            time.sleep(0.1)
        time.sleep(0.3)
        workers = children(process)
        process.send_signal(stop)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and b"Traceback" not in errors
    assert workers and not [worker for worker in workers if Path(f"/proc/{worker}").exists()]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"report.md": "old"}


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


@linux_only
def test_formulas_past_each_limit_are_refused_within_caps_on_memory_and_time(tmp_path):
    depth = limits.NESTING_DEPTH + 1
    formulas = [
        "x + " * limits.FORMULA_CHARACTERS + "x",
        "(" * depth + "x" + ")" * depth,
        "9^{" * (limits.EXPONENT_TOWER + 1) + "9" + "}" * (limits.EXPONENT_TOWER + 1),
        "9" * (limits.NUMBER_DIGITS + 1),
        "9^{9^{9}}",
        rf"\sum_{{n=1}}^{{{10 * limits.SUM_TERMS}}} \sin(n^2)",
    ]
    path = tmp_path / "claims.toml"
    path.write_text("".join(f"[[claims]]\nid = {n}\nprinted = '{text} = 1'\n" for n, text in enumerate(formulas)))
    done = run("verify", path, preexec_fn=capped, text=True)
    assert done.returncode == 2
    assert done.stderr.count("is unreadable") == done.stderr.count("the limit of") == len(formulas)
