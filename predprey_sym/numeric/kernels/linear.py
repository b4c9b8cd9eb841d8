"""Linear systems u' = matrix u + forcing, of any small size."""

from predprey_sym.numeric.runtimes.numpy_primitives import (
    EPS,
    TERMS,
    Values,
    ceil,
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


def flow(matrix: Values, forcing: Values, state: Values, span: Values) -> Values:
    """The state after `span`. Scaling and squaring has no special case for repeated or zero eigenvalues."""
    halvings = maximum(ceil((log(4 * pace_of(matrix)) + log(span)) / log(2)), 0)
    step = span * power(0.5, halvings)
    # The Taylor series of the integral of exp(matrix * time) over one short step, by Horner's rule.
    integral = [[0 * step for j in range(len(state))] for i in range(len(state))]
    order = ceil(0.65 * TERMS)
    while some(order >= 0):
        moved = product(matrix, integral)
        growth = [[moved[i][j] + where(i == j, 1, 0) for j in range(len(state))] for i in range(len(state))]
        if some(order > 0):
            factor = step / order
            integral = [[growth[i][j] * factor for j in range(len(state))] for i in range(len(state))]
        order = order - 1
    drift = apply(integral, forcing)
    while some(halvings > 0):
        more = halvings > 0
        carried = apply(growth, drift)
        squared = product(growth, growth)
        for i in range(len(state)):
            drift[i] = where(more, drift[i] + carried[i], drift[i])
            growth[i] = [where(more, squared[i][j], growth[i][j]) for j in range(len(state))]
        halvings = halvings - 1
    free = apply(growth, state)
    return [free[i] + drift[i] for i in range(len(state))]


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
