"""The papers' simulation studies, redrawn from their parameter sets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from predprey_sym.derivation.pipeline import derive_model
from predprey_sym.derivation.record import Derivation
from predprey_sym.models.catalogue import find_model
from predprey_sym.numeric.functions import lambdify
from predprey_sym.render.figures.canvas import BACKDROP, draw, line, orbit, power_of_ten

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each case lists its pairs (s, v).
_CASES = {
    "Case I: As = v": ((1e-10, 1e-8), (0.00005, 0.005), (0.0001, 0.01), (0.01, 1.0)),
    "Case II: As < v": ((0.001, 0.105), (0.001, 0.13), (0.001, 0.14), (0.001, 0.16)),
    "Case III: As > v": ((0.001, 0.08), (0.001, 0.07), (0.001, 0.06), (0.001, 0.04)),
}
_PREY = {"A": 100, "A0": 20}
_STARTS = ((0.1, 150), (0.01, 150), (0.1, 50), (0.1, 10))  # Pairs (k, y0).
_PAIR_IN_LOWER_ROW = 2
_RICHARDS_M = 2.5


@dataclass(frozen=True)
class Study:
    """`name` is the stem of the figure's file."""

    name: str
    title: str
    caption: str
    model: str
    size: tuple[float, float]
    paint: "Callable[[Derivation, Figure], None]"

    def draw(self, format: str, derivation: Derivation | None = None) -> bytes:
        """A derivation of `model` saves deriving it again."""
        return draw(partial(self.paint, derivation or derive_model(find_model(self.model))), self.size, format)


def studies() -> tuple[Study, ...]:
    design = (
        "Predator (thin lines) and prey (thick grey line) with A = 100 and A₀ = 20, at the parameter sets of {}. "
        "Above: k = 0.1, y₀ = 150 and the four pairs (s, v) of each case. Below: one pair from each case, at the four "
        "choices of k and y₀."
    )
    first = design.format("Dawed, Koya and Goshu (2014)")
    sequel = design.format("Dawed, Koya and Goshu (2014), which the sequel on Richards prey repeats")
    sequel += f" The copy of the sequel that was read gives no m; here m = {_RICHARDS_M}."
    richards = partial(_cases, m=_RICHARDS_M)
    return (
        Study("logistic-cases", "Logistic prey, Cases I to III", first, "logistic", (9, 6.2), _cases),
        Study(
            "von-bertalanffy-cases", "Von Bertalanffy prey, Cases I to III", first, "von-bertalanffy", (9, 6.2), _cases
        ),
        Study("richards-cases", "Richards prey, Cases I to III", sequel, "richards", (9, 6.2), richards),
        Study(
            "lotka-volterra-orbits",
            "Lotka–Volterra orbits",
            "The scaled model with α = 1. Each start gives its own closed orbit about the equilibrium (+), and a wider "
            "orbit has a longer period, so none is a limit cycle. Left: both populations on the widest orbit.",
            "lotka-volterra",
            (7.5, 3.4),
            _lotka_volterra,
        ),
        Study(
            "mickens-extinction",
            "A square-root orbit that ends in extinction",
            "The model mickens-1 with all rates 1, x₀ = 9 and y₀ = 1. The prey dies out at t = 4π/3 (×), and the "
            "predator follows. The squared formulas (thick grey) go on oscillating, but no longer solve the equations. "
            "A start nearer the equilibrium (+) gives a closed orbit.",
            "mickens-1",
            (7.5, 3.4),
            _extinction,
        ),
    )


def _cases(derivation: Derivation, figure: "Figure", **shape: float) -> None:
    functions = lambdify(derivation)

    def panel(axes: "Axes", title: str, k: float, y0: float, curves: dict[str, tuple[float, float]]) -> None:
        times = np.linspace(0, 10 / k, 251)
        for index, (name, (s, v)) in enumerate(curves.items()):
            prey, predator = functions.populations(times, **_PREY, **shape, k=k, y0=y0, s=s, v=v)
            axes.plot(times, np.minimum(predator, 1e4), label=name, **line(index))
        axes.plot(times, prey, label="prey x", **BACKDROP)
        axes.set(title=title, xlabel="time t", xlim=(0, times[-1]), ylim=(0, 250))

    rows = figure.add_gridspec(2, 1, height_ratios=(1.2, 1))
    upper, lower = (figure.add_subfigure(rows[row]) for row in range(2))
    top, bottom = upper.subplots(1, len(_CASES), sharey=True), lower.subplots(1, len(_STARTS), sharey=True)
    for axes, (title, pairs) in zip(top, _CASES.items(), strict=True):
        panel(axes, title, *_STARTS[0], {_rates(*pair): pair for pair in pairs})
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22))
    chosen = {title.partition(":")[0]: pairs[_PAIR_IN_LOWER_ROW] for title, pairs in _CASES.items()}
    for axes, (k, y0) in zip(bottom, _STARTS, strict=True):
        panel(axes, f"k = {k}, y₀ = {y0}", k, y0, {f"{case}: {_rates(*pair)}": pair for case, pair in chosen.items()})
    lower.legend(*bottom[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    for row in (top, bottom):
        row[0].set_ylabel("population")


def _rates(s: float, v: float) -> str:
    def written(value: float) -> str:
        return power_of_ten(value) if value < 1e-6 else np.format_float_positional(value, trim="-")

    return f"s = {written(s)}, v = {written(v)}"


def _two_panels(figure: "Figure", time: str, prey: str, predator: str) -> tuple["Axes", "Axes"]:
    in_time, plane = figure.subplots(1, 2, width_ratios=(1.4, 1))
    in_time.set(xlabel=f"time {time}", ylabel="population")
    in_time.margins(x=0)
    plane.set(xlabel=prey, ylabel=predator)
    plane.plot(1, 1, "k+")
    return in_time, plane


def _lotka_volterra(derivation: Derivation, figure: "Figure") -> None:
    functions, times = lambdify(derivation), np.linspace(0, 20, 601)
    in_time, plane = _two_panels(figure, "τ", "prey u", "predator v")
    for start in (1.5, 2, 3, 4):
        prey, predator = functions.populations(times, r=1, a=1, m=1, b=1, x0=start, y0=1)
        orbit(plane, prey[:301], predator[:301], **line(0), linewidth=1)
    in_time.plot(times, prey, label="prey u", **line(0))
    in_time.plot(times, predator, label="predator v", **line(1))
    figure.legend(loc="outside upper left", ncols=2)


def _extinction(derivation: Derivation, figure: "Figure") -> None:
    functions, times = lambdify(derivation), np.linspace(0, 4 * np.pi, 601)
    values = {"a": 1, "b": 1, "c": 1, "d": 1, "x0": 9, "y0": 1}
    exact = {sp.Symbol(name): sp.Integer(value) for name, value in values.items()}
    in_time, plane = _two_panels(figure, "t", "prey x", "predator y")
    squares = [sp.lambdify(sp.Symbol("t"), derivation.solution[name].xreplace(exact))(times) for name in "xy"]
    prey, predator = functions.populations(times, **values)
    in_time.plot(times, prey, label="prey x", **line(0))
    in_time.plot(times, predator, label="predator y", **line(1))
    in_time.plot(times, np.transpose(squares), label=["squared formulas", None], **BACKDROP)
    plane.plot(*squares, **BACKDROP)
    orbit(plane, prey, predator, **line(0))
    orbit(plane, *functions.populations(times, **values | {"x0": 2.5}), **line(0), linewidth=1)
    end = float(min(derivation.analysis["first_zeros"].xreplace(exact)))
    cross: dict[str, Any] = {"marker": "x", "color": line(2)["color"], "markersize": 8, "markeredgewidth": 2}
    in_time.plot(end, 0, **cross)
    plane.plot(*functions.populations(end, **values), **cross)
    figure.legend(loc="outside upper left", ncols=3)
