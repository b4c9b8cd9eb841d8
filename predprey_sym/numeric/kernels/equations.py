"""Differential equations with no closed form, solved by Picard iteration on Chebyshev panels."""

from collections.abc import Callable

from predprey_sym.numeric.kernels.panels import fill_panel, power_series, tail, within_reach
from predprey_sym.numeric.runtimes.numpy_primitives import (
    EPS,
    INF,
    NAN,
    NODES,
    ORDERS,
    TERMS,
    TO_CHEBYSHEV,
    TO_INTEGRALS,
    Values,
    largest,
    negate,
    row_sum,
    some,
    transform,
    where,
)


def solve_equations(
    rates: Callable[..., Values],
    needs_closer_look: Callable[..., Values],
    p: Values,
    initial: Values,
    floors: Values,
    t: Values,
) -> Values:
    """The solution of state' = rates(time, state, p) from 0 to t. Errors are relative to each state plus its floor."""
    result = [where(t == 0, initial[i], NAN) for i in range(len(initial))]
    state = [initial[i] for i in range(len(initial))]
    furthest = largest(t)
    start = 0.0
    width = 1e-6
    steps = 0.0
    going = start < furthest
    while some(going & within_reach(steps, start, furthest)):
        stop = start + width
        width = stop - start
        points = start + width * NODES
        path = [state[i] + 0 * NODES for i in range(len(state))]
        change = INF
        sweeps = 0.0
        while some((sweeps == 0) | (going & (change > 8 * EPS) & (sweeps < 2 * TERMS))):
            slopes = rates(points, path, p)
            series = [transform(slopes[i] + 0 * NODES, TO_CHEBYSHEV) for i in range(len(state))]
            better = [state[i] + width * transform(series[i], TO_INTEGRALS) for i in range(len(state))]
            sizes = [largest(abs(better[i])) + floors[i] for i in range(len(state))]
            change = sum(largest(abs(better[i] - path[i])) / sizes[i] for i in range(len(state)))
            path = better
            sweeps = sweeps + 1
        error = sum(tail(series[i], 0.85) * width / sizes[i] for i in range(len(state)))
        converged = (change <= 256 * EPS) & (error <= 256 * EPS)
        narrowest = width <= 16 * EPS * start + EPS**4
        accepted = going & converged & (narrowest | negate(needs_closer_look(points, p)))
        inside = accepted & (t > start) & (t <= stop)
        for i in range(len(state)):
            if some(inside):
                mean = power_series(series[i]) / (1 + ORDERS)
                result[i] = fill_panel(result[i], inside, state[i], mean, t - start, width)
            state[i] = where(accepted, row_sum(where(ORDERS == TERMS - 1, path[i], 0)), state[i])
        start = where(accepted, stop, start)
        going = going & (accepted | negate(narrowest)) & (start < furthest)
        growth = where(sweeps < 0.5 * TERMS, 4, where((sweeps < 1.5 * TERMS) & (error < 8 * EPS), 1.3, 1))
        width = width * where(accepted, growth, 0.6)
        steps = steps + 1
    return result
