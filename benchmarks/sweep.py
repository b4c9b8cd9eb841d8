"""The parameter sweep: 2,000 sets by 100 times, by the exported code and by the usual alternatives."""

import ctypes
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.special
import sympy as sp
from scipy.integrate import odeint, solve_ivp

from predprey_sym import derive
from predprey_sym.numeric.export import export

SETS = 2000
TIMES = np.linspace(0, 100, 100)
_random = np.random.default_rng(0)
_RATES = {"k": _random.uniform(0.01, 0.1, SETS), "v": _random.uniform(0.04, 0.16, SETS)}
_COMMON: dict[str, Any] = {"A": 100.0, "A0": 20.0, "y0": 150.0, "s": 0.001, **_RATES}
_DRIVER = """
#include "model.c"
int sweep(const model_parameters *sets, size_t count, size_t times, const double *t, double *out)
{
    for (size_t i = 0; i < count; i++) if (model_predator(sets + i, times, t, out + i * times)) return 1;
    return 0;
}
"""


@dataclass(frozen=True)
class Case:
    """`prey(p)` gives x(t) for the solvers, written out here with its constants computed once."""

    title: str
    model: str
    prey: Callable[[dict[str, Any]], Callable[[float], Any]]
    extra: dict[str, Any]

    @property
    def parameters(self) -> dict[str, Any]:
        return _COMMON | self.extra


def _logistic(p: dict[str, Any]) -> Callable[[float], Any]:
    a, b, k = p["A"], p["A"] / p["A0"] - 1, p["k"]
    return lambda t: a / (1 + b * np.exp(-k * t))


def _gompertz(p: dict[str, Any]) -> Callable[[float], Any]:
    a, b, k = p["A"], np.log(p["A"] / p["A0"]), p["k"]
    return lambda t: a * np.exp(-b * np.exp(-k * t))


def _richards(p: dict[str, Any]) -> Callable[[float], Any]:
    a, b, k, m = p["A"], 1 - (p["A0"] / p["A"]) ** (1 / p["m"]), p["k"], p["m"]
    return lambda t: a * (1 - b * np.exp(-k * t)) ** m


def _koya_goshu(p: dict[str, Any]) -> Callable[[float], Any]:
    floor, curve = p["AL"], _richards(p | {"A": p["A"] - p["AL"], "A0": p["A0"] - p["AL"]})
    return lambda t: floor + curve(((t - p["mu"]) / p["delta"]) ** p["nu"])


CASES = (
    Case("Logistic", "logistic", _logistic, {}),
    Case("Gompertz", "gompertz", _gompertz, {}),
    Case("Richards, m = 2.5", "richards", _richards, {"m": 2.5}),
    Case("Richards, m in 0.5..5 by set", "richards", _richards, {"m": _random.uniform(0.5, 5, SETS)}),
    Case("Koya-Goshu", "koya-goshu", _koya_goshu, {"AL": 5.0, "m": 2.5, "nu": 1.5, "mu": 0.0, "delta": 5.0}),
)


def least_seconds(works: Sequence[Callable[[], Any]], rounds: int) -> list[float]:
    """The least CPU time of each. They take turns, so that a busy spell of the machine hits them alike."""
    best = [np.inf] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start = time.process_time()
            work()
            best[index] = min(best[index], time.process_time() - start)
    return best


def exported_numpy(derivation: Any) -> Callable[..., Any]:
    module: dict[str, Any] = {}
    exec(derivation.export("numpy"), module)
    return module["predator"]


def exported_c(derivation: Any, parameters: dict[str, Any]) -> Callable[[], Any]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.c").write_text(export(derivation, "c", "model"))
        (folder / "sweep.c").write_text(_DRIVER)
        command = ["gcc", "-std=c99", "-O2", "-shared", "-fPIC", "sweep.c", "-o", "sweep.so", "-lm"]
        subprocess.run(command, cwd=folder, check=True)
        library = ctypes.CDLL(str(folder / "sweep.so"))
    sets = np.column_stack([np.broadcast_to(parameters[p.symbol.name], SETS) for p in derivation.model.parameters])

    def sweep() -> Any:
        out = np.empty((SETS, len(TIMES)))
        if library.sweep(sets.ctypes, ctypes.c_size_t(SETS), ctypes.c_size_t(len(TIMES)), TIMES.ctypes, out.ctypes):
            raise RuntimeError("The exported C refused its arguments.")
        return out

    return sweep


def batched_solver(case: Case) -> Any:
    p = case.parameters
    prey, s, v = case.prey(p), p["s"], p["v"]
    start, span = np.full(SETS, p["y0"]), (TIMES[0], TIMES[-1])
    return solve_ivp(lambda t, y: (s * prey(t) - v) * y, span, start, "DOP853", TIMES, rtol=1e-12, atol=1e-14).y


def solver_per_set(case: Case) -> Any:
    def solve(p: dict[str, Any]) -> Any:
        prey, s, v = case.prey(p), p["s"], p["v"]
        return odeint(lambda y, t: (s * prey(max(t, 0)) - v) * y, p["y0"], TIMES, rtol=1e-12, atol=1e-14)[:, 0]

    columns = {name: np.broadcast_to(value, SETS).tolist() for name, value in case.parameters.items()}
    return np.array([solve({name: column[i] for name, column in columns.items()}) for i in range(SETS)])


def plain_lambdify(derivation: Any, columns: dict[str, Any]) -> Callable[[], Any] | None:
    """SymPy's `lambdify` of the closed form, or None if that does not run. It is lent SciPy's 2F1."""
    modules = [{"hyper": lambda a, b, z: scipy.special.hyp2f1(*a, *b, z)}, "scipy", "numpy"]
    try:
        function = sp.lambdify(sp.symbols(["t", *columns]), derivation.solution["y"], modules, cse=True)
        function(TIMES[1:3], *(np.ravel(column)[0] for column in columns.values()))
    except (NameError, TypeError, ValueError, NotImplementedError):
        return None
    return lambda: function(TIMES, *columns.values())


def measure(case: Case) -> dict[str, float | None]:
    """The time of each method, or None if it does not run. The exports must agree with the solver."""
    derivation = derive(case.model)
    columns = {name: value[:, None] if np.ndim(value) else value for name, value in case.parameters.items()}
    quick = {"solve_ivp": partial(batched_solver, case), "NumPy": partial(exported_numpy(derivation), TIMES, **columns)}
    if shutil.which("gcc"):
        quick["C"] = exported_c(derivation, case.parameters)
    for work in quick.values():
        np.testing.assert_allclose(work(), batched_solver(case), rtol=1e-9)
    timings = dict(zip(quick, least_seconds(list(quick.values()), 40), strict=True))
    with warnings.catch_warnings(action="ignore"):
        timings["odeint"] = least_seconds([partial(solver_per_set, case)], 1)[0]
        if plain := plain_lambdify(derivation, columns):
            timings["lambdify"] = least_seconds([plain], 3)[0]
    return {name: timings.get(name) for name in ("solve_ivp", "NumPy", "C", "odeint", "lambdify")}
