"""Any model, in time and in the phase plane."""

import re
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey_sym.derivation.record import Derivation
from predprey_sym.errors import InputError
from predprey_sym.models.catalogue import fix_parameters, general_model
from predprey_sym.models.model import Model
from predprey_sym.numeric.functions import lambdify
from predprey_sym.render.figures.canvas import Array, draw, drawable, label, line, logarithmic, orbit
from predprey_sym.render.figures.horizon import horizon

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 1001
_LOG_BEYOND = 100


def plot_model(derivation: Derivation, values: Mapping[str, float], times: ArrayLike | None, format: str) -> bytes:
    """`values` gives every parameter. Without `times`, the span is chosen to show what the populations do."""
    model = derivation.model
    fixed = fix_parameters(model, values)
    if fixed.parameters:
        missing = ", ".join(parameter.symbol.name for parameter in fixed.parameters)
        raise InputError(f"A figure of '{model.name}' needs a value for every parameter; missing: {missing}.")
    system = fixed.context.system
    assert system is not None
    numbers = {symbol.name: float(value) for symbol, value in fixed.fixed if (symbol, value) not in model.fixed}
    functions = lambdify(derivation)

    def populations(at: Array) -> Array:
        with np.errstate(all="ignore"):
            return drawable(functions.populations(at, **numbers))

    if times is None:
        start = float(system.start)
        # A driven predator may grow or decay for ever, so only its prey is waited for.
        span = horizon(lambda elapsed: populations(start + elapsed), len(system.states) if model.prey is None else 1)
        times = start + np.linspace(0, span, _POINTS)
    grid = np.unique(np.asarray(times, dtype=float))
    if len(grid) < 2:
        raise InputError("A figure needs at least two different times.")
    sizes = populations(grid)
    names = _population_labels(model)
    settings = ", ".join(
        f"{_written(symbol)} = {float(value):g}".replace(" ", "\N{NO-BREAK SPACE}") for symbol, value in fixed.fixed
    )
    title = "\n".join([label(model.title), *textwrap.wrap(settings, 90, max_lines=3)])
    planes = min(len(names) - 1, 2)

    def paint(figure: "Figure") -> None:
        figure.suptitle(title)
        in_time, *phase = figure.subplots(1, 1 + planes, squeeze=False, width_ratios=[1.4] + [1] * planes)[0]
        _time_panel(in_time, grid, sizes, names, f"time {_written(system.time)}")
        for index, axes in enumerate(phase):
            _phase_panel(axes, sizes[index : index + 2], names[index : index + 2])

    return draw(paint, (7.5 + 2 * (planes > 1), 3.6), format)


def _population_labels(model: Model) -> list[str]:
    """Each state's name, after the word for it where the meaning of its initial value gives one."""
    if model.prey is not None:
        return ["prey x", "predator y"]
    general = general_model(model)
    system = general.context.system
    assert system is not None
    meanings = {each.symbol: re.fullmatch("initial (.+) population", each.meaning) for each in general.parameters}
    words = (meanings.get(start) for start in system.initial)
    return [
        label(f"{word[1] if word else ''} {_written(state)}") for word, state in zip(words, system.states, strict=True)
    ]


def _written(symbol: sp.Symbol) -> str:
    """The name with Greek letters and subscripts."""
    return label(sp.pretty(symbol, use_unicode=True, wrap_line=False))


def _soars(values: Array) -> bool:
    """Whether the values are positive, and grow so far that a linear axis would hide their beginnings."""
    highest, first = (np.nanmax(part, initial=0) for part in (values, values[..., 0]))
    return bool(highest > _LOG_BEYOND * first > 0 and not (values <= 0).any())


def _time_panel(axes: "Axes", times: Array, sizes: Array, names: list[str], time_label: str) -> None:
    curves = [axes.plot(times, size, **line(index))[0] for index, size in enumerate(sizes)]
    axes.locator_params("x", nbins=5)
    if _soars(sizes):
        logarithmic(axes)
    axes.set(xlabel=time_label, ylabel="population" if len(names) > 1 else names[0], xlim=(times[0], times[-1]))
    if len(names) > 1:
        axes.figure.legend(curves, names, loc="outside lower center", ncols=5)


def _phase_panel(axes: "Axes", sizes: Array, names: list[str]) -> None:
    for which, size in zip("xy", sizes, strict=True):
        if _soars(size):
            logarithmic(axes, which)
    orbit(axes, *sizes, **line(0))
    axes.set(xlabel=names[0], ylabel=names[1])
