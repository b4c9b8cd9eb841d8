"""Linear systems u' = matrix u + forcing, of any small size."""

from predprey_sym.numeric.runtimes.numpy_primitives import (
    EPS,
    INF,
    TERMS,
    Values,
    ceil,
    floor,
    log,
    maximum,
    power,
    some,
    sqrt,
    where,
)


def apply(matrix: Values, vector: Values) -> Values:
    return [sum(matrix[i][j] * vector[j] for j in range(len(vector))) for i in range(len(vector))]


def product(left: Values, right: Values) -> Values:
    return [
        [sum(left[i][k] * right[k][j] for k in range(len(left))) for j in range(len(left))] for i in range(len(left))
    ]


def trace(matrix: Values) -> Values:
    return sum(matrix[i][i] for i in range(len(matrix)))


def pace_of(matrix: Values) -> Values:
    """A positive bound on the size of the eigenvalues."""
    norm = sqrt(sum(sum(matrix[i][j] ** 2 for j in range(len(matrix))) for i in range(len(matrix))))
    return where(norm > 0, norm, 1)


def short_flow(matrix: Values, forcing: Values, state: Values, span: Values) -> Values:
    """The state after a span no longer than 1 / (2 pace), by its Taylor series."""
    pulls = apply(matrix, state)
    term = [(pulls[i] + forcing[i]) * span for i in range(len(state))]
    change = term
    order = 2.0
    while some(order < 0.8 * TERMS):
        moved = apply(matrix, term)
        term = [moved[i] * span / order for i in range(len(state))]
        change = [change[i] + term[i] for i in range(len(state))]
        order = order + 1
    return [state[i] + change[i] for i in range(len(state))]


def flow(matrix: Values, forcing: Values, state: Values, span: Values) -> Values:
    """The state after any span, with no special case for repeated or zero eigenvalues.

    The flow over a unit of time is squared again and again. The unit is a power of 2, so round rates stay exact.
    """
    unit = power(0.5, ceil(log(2 * pace_of(matrix)) / log(2)))
    count = floor(span / unit)
    result = short_flow(matrix, forcing, state, span - count * unit)
    if some(count > 0):
        nothing = [0 for i in range(len(state))]
        basis = [[where(i == j, 1, 0) for i in range(len(state))] for j in range(len(state))]
        columns = [short_flow(matrix, nothing, basis[j], unit) for j in range(len(state))]
        growth = [[columns[j][i] for j in range(len(state))] for i in range(len(state))]
        drift = short_flow(matrix, forcing, nothing, unit)
        while some((count > 0) & (count < INF)):
            half = floor(count / 2)
            moved = apply(growth, result)
            result = [where(count > 2 * half, moved[i] + drift[i], result[i]) for i in range(len(state))]
            carried = apply(growth, drift)
            drift = [drift[i] + carried[i] for i in range(len(state))]
            growth = product(growth, growth)
            count = half
    return result


def spectrum(matrix: Values, rank: Values) -> Values:
    """[real, damping, frequency] for a matrix with `rank` <= 3 rows that are not zero.

    Its eigenvalues are `real` and damping +- i frequency. The frequency is 0 if they are all real.
    """
    squared = product(matrix, matrix)
    first = trace(matrix)
    second = where(rank > 1, (first**2 - trace(squared)) / 2, 0)
    third = where(rank > 2, (trace(product(squared, matrix)) - first * trace(squared) + second * first) / 3, 0)
    # Newton's method on the characteristic polynomial, from the side on which it converges monotonically.
    middle = first / 3
    side = where(((middle - first) * middle + second) * middle > third, -1, 1)
    pace = pace_of(matrix)
    real = where(third == 0, 0, 1.01 * side * pace)
    moving = third != 0
    while some(moving):
        correction = (((real - first) * real + second) * real - third) / ((3 * real - 2 * first) * real + second)
        moving = moving & (side * correction > EPS * pace) & (side * correction < 2 * pace)
        real = where(moving, real - correction, real)
    damping = (first - real) / 2
    return [real, damping, sqrt(maximum(second - 2 * damping * real - damping**2, 0))]
