"""Print the tables of docs/performance.md: python benchmarks/run.py"""

import os

# One thread, which must be chosen before NumPy loads.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import platform
import time
import tracemalloc
from collections.abc import Iterable
from functools import partial

import numpy as np
import scipy
import sympy as sp
from sweep import CASES, TIMES, exported_numpy, least_seconds, measure

from predprey_sym import derive, workers
from predprey_sym.errors import TimeLimitError
from predprey_sym.models.catalogue import find_model

INTEGRATE_SECONDS = 10


def table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header)):
        print(f"| {' | '.join(cells)} |")
    for cells in rows:
        print(f"| {' | '.join(cells)} |", flush=True)


def sweep_rows() -> Iterable[list[str]]:
    for case in CASES:
        timings = measure(case)
        solver = timings["solve_ivp"]
        yield [
            case.title,
            *(
                "does not run"
                if seconds is None
                else f"{seconds * 1e3:,.1f}"
                + (f" ({solver / seconds:.1f}×)" if solver and name in ("NumPy", "C") else "")
                for name, seconds in timings.items()
            ),
        ]


def scaling_rows() -> Iterable[list[str]]:
    for case in CASES[0], CASES[2], CASES[4]:
        predator = exported_numpy(derive(case.model))
        runs = [
            partial(
                predator,
                TIMES,
                **case.parameters | {name: np.resize(case.parameters[name], (sets, 1)) for name in "kv"},
            )
            for sets in (1_000, 10_000, 100_000)
        ]
        tracemalloc.start()
        result_bytes = runs[-1]().nbytes
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [
            case.title,
            *(f"{seconds * 1e3:,.1f}" for seconds in least_seconds(runs, 3)),
            f"{peak / result_bytes:.2f}",
        ]


def derivation_seconds(name: str) -> float:
    start = time.process_time()
    derive(name)
    return time.process_time() - start


def integrate_outcome(name: str) -> str:
    """SymPy is told that every letter but m is positive, and is asked only for an antiderivative."""
    model = find_model(name)
    prey = model.prey.xreplace({s: sp.Symbol(s.name, positive=True) for s in model.prey.free_symbols if s.name != "m"})
    t = sp.Symbol("t", positive=True)
    workers.call(sp.integrate, t, t, seconds=None)  # Starts the worker, which is not timed.
    start = time.perf_counter()
    try:
        result = workers.call(sp.integrate, prey, t, seconds=INTEGRATE_SECONDS)
    except TimeLimitError:
        return f"no answer in {INTEGRATE_SECONDS}"
    return f"{time.perf_counter() - start:.2f}" + (", gives up" if result.has(sp.Integral) else "")


def derivation_rows() -> Iterable[list[str]]:
    for name in ("logistic", "gompertz", "richards", "koya-goshu"):
        yield [f"`{name}`", f"{derivation_seconds(name):.2f}", integrate_outcome(name)]


def main() -> None:
    print(
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}, SymPy {sp.__version__}"
    )
    # This goes first, while nothing is cached.
    table("Derivation, in seconds", ["Model", "`derive`", "SymPy's `integrate`"], derivation_rows())
    table(
        "The sweep, in milliseconds",
        ["Prey", "Batched `solve_ivp`", "Exported NumPy", "Exported C", "`odeint` per set", "Plain `lambdify`"],
        sweep_rows(),
    )
    table(
        "Scaling of the exported NumPy module, in milliseconds",
        ["Prey", "100,000 points", "1 million", "10 million", "Peak memory / result"],
        scaling_rows(),
    )


if __name__ == "__main__":
    main()
