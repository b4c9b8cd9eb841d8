"""The look of every figure, and its bytes."""

import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from predprey_sym.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Array = NDArray[np.float64]

# What each format would otherwise stamp with the date or the library's version.
_UNSTAMPED: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.5,
    "savefig.dpi": 200,
    "svg.hashsalt": "predprey",
    "pdf.fonttype": 42,
    "text.parse_math": False,  # Labels hold users' names, in which $ and \ are only characters.
}
# The curves differ in dash and in lightness as well as in hue, so they can be told apart in greyscale.
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#777777", "#e69f00")
_DASHES = ("-", (0, (5, 2)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.3)), (0, (9, 2)), (0, (4, 1.2, 1, 1.2, 1, 1.2)))
BACKDROP: dict[str, Any] = {"color": "#bbbbbb", "linewidth": 3.2, "zorder": 1}

_LARGEST = 1e150  # Matplotlib's tick arithmetic overflows near the end of the doubles.
_LONGEST_LABEL = 90
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw(paint: "Callable[[Figure], None]", size: tuple[float, float], format: str) -> bytes:
    """Paint a figure of this size in inches. The user's Matplotlib settings are neither used nor changed."""
    if format not in _UNSTAMPED:
        raise InputError(f"A figure cannot be written as '{format}'. The formats are: {', '.join(_UNSTAMPED)}.")
    from matplotlib import style
    from matplotlib.figure import Figure

    output = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size, layout="constrained")
        paint(figure)
        figure.savefig(output, format=format, metadata=_UNSTAMPED[format])
    return output.getvalue()


def line(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def label(text: str) -> str:
    """A user's words on one short line."""
    words = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return words if len(words) <= _LONGEST_LABEL else words[: _LONGEST_LABEL - 1] + "…"


def drawable(values: Any) -> Array:
    """The values, with a gap wherever they are undefined or too large to draw."""
    array = np.asarray(values, dtype=float)
    return np.where(np.abs(array) < _LARGEST, array, np.nan)


def logarithmic(axes: "Axes", which: str = "y") -> None:
    from matplotlib.ticker import FuncFormatter, NullFormatter

    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: power_of_ten(value)))
    axis.set_minor_formatter(NullFormatter())


def power_of_ten(value: float) -> str:
    exponent = round(np.log10(value))
    return f"{value:g}" if -2 <= exponent <= 3 else "10" + str(exponent).translate(_SUPERSCRIPTS)


def orbit(axes: "Axes", x: Array, y: Array, **style: Any) -> None:
    """A curve in the phase plane, with a dot at its start and an arrowhead for its direction."""
    colour = axes.plot(x, y, **style)[0].get_color()
    axes.plot(x[:1], y[:1], "o", color=colour, markersize=4)
    scaled = [
        np.log(np.where(v > 0, v, np.nan)) if scale == "log" else v
        for v, scale in ((x, axes.get_xscale()), (y, axes.get_yscale()))
    ]
    seen = np.flatnonzero(np.isfinite(scaled).all(axis=0))
    if len(seen) < 2:
        return
    across, up = (np.diff(v[seen]) / (np.ptp(v[seen]) or 1) for v in scaled)
    travelled = np.cumsum(np.hypot(across, up))
    if travelled[-1] > 0:
        at = int(np.searchsorted(travelled, min(0.5, travelled[-1] / 2)))
        tail, head = ((x[index], y[index]) for index in seen[at : at + 2])
        arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 12, "linewidth": 0}
        axes.annotate("", head, tail, arrowprops=arrow)
