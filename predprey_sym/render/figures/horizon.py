"""Choose how long a stretch of time to draw."""

from collections.abc import Callable

import numpy as np

from predprey_sym.render.figures.canvas import Array

_SPANS = [digit * 10.0**power for power in range(-6, 8) for digit in (1, 2, 5)]
_WHEN_STILL = 10.0
_NOISE = 1e-8
_TURNS = 5
_GROWTH = 1e3


def horizon(populations: Callable[[Array], Array], awaited: int) -> float:
    """The first round span in which the populations swing a few times or grow a thousandfold, or in which the first
    `awaited` of them settle or one of those dies out."""
    for span in _SPANS:
        values = populations(np.linspace(0, span, 201))
        if not np.isfinite(values).all():
            return span
        size = np.abs(values).max(axis=1, keepdims=True)
        extent = np.ptp(values, axis=1)
        if (extent <= _NOISE * size[:, 0]).all():
            if span >= _WHEN_STILL and not extent.any() or span >= _WHEN_STILL**3:
                return _WHEN_STILL
            continue
        steps = np.diff(values)
        directions = (np.sign(row[np.abs(row) > _NOISE * most]) for row, most in zip(steps, size, strict=True))
        swings = max(np.count_nonzero(np.diff(each)) for each in directions) >= _TURNS
        settled = (np.ptp(values[:, 150:], axis=1) <= 0.01 * extent)[:awaited].all()
        grown = size.max() > _GROWTH * np.abs(values[:, 0]).max() > 0
        lost = ((values[:, 0] > 0) & (values[:, 100] == 0))[:awaited].any()
        if swings or settled or grown or lost:
            return span
    return _WHEN_STILL
