"""A wrong solution beside the true one."""

from typing import TYPE_CHECKING

import numpy as np

from predprey_sym.render.figures.canvas import draw, drawable, label, line, logarithmic
from predprey_sym.verification.report import Curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOG_BEYOND = 1e3


def plot_curves(curves: Curves, format: str) -> bytes:
    """The second panel shows their difference, which the first may be too coarse to show."""
    times, printed, actual = (drawable(values) for values in (curves.times, curves.printed, curves.actual))
    both = np.concatenate([printed, actual])
    both = both[np.isfinite(both)]
    state = label(curves.state_name)

    def paint(figure: "Figure") -> None:
        together, apart = figure.subplots(1, 2, sharex=True)
        together.plot(times, actual, label="true solution", **line(0))
        gaps = "" if np.isfinite(printed).all() else " (where defined)"
        together.plot(times, printed, label=f"as printed{gaps}", **line(2))
        if both.size and both.min() > 0 and both.max() > _LOG_BEYOND * both.min():
            logarithmic(together)
        figure.legend(loc="outside upper left", ncols=2)
        apart.axhline(0, color="#bbbbbb", linewidth=0.8)
        apart.plot(times, printed - actual, **line(2))
        for axes, quantity in ((together, state), (apart, "printed minus true")):
            axes.set(xlabel=f"time {label(curves.time_name)}", ylabel=quantity)
            axes.margins(x=0)

    return draw(paint, (6.5, 2.7), format)
