"""The operations of which kernels are made, over NumPy.

Sets of parameters run down the first axis. Times, or the terms of a series, run along the last.
"""
# ruff: noqa: F401 (the kernels and the generated code use these imports)

import math
from typing import Any, TypeAlias

import numpy as np
from numpy import arccos as acos
from numpy import arccosh as acosh
from numpy import arcsin as asin
from numpy import arcsinh as asinh
from numpy import arctan as atan
from numpy import arctanh as atanh
from numpy import (
    ceil,
    cos,
    cosh,
    exp,
    expm1,
    floor,
    isfinite,
    log,
    log1p,
    maximum,
    minimum,
    power,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)
from numpy import logical_not as negate

from predprey_sym.numeric.runtimes.chebyshev import chebyshev_tables

Values: TypeAlias = Any

EPS = 2.0**-52
HUGE = 1e200
INF = math.inf
NAN = math.nan
PI = math.pi
EULER = np.euler_gamma
TERMS = 20
ORDERS = np.arange(float(TERMS))
NODES = np.sin(ORDERS * (PI / (2 * TERMS - 2))) ** 2
TO_CHEBYSHEV, TO_POWERS, TO_INTEGRALS = (
    np.array(table, float) for table in chebyshev_tables(TERMS, lambda p, q: math.cos(math.pi * p / q))
)


def where(condition: Values, yes: Values, no: Values) -> Values:
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return np.float64(yes if condition else no)


def some(condition: Values) -> bool:
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def largest(row: Values) -> Values:
    """The greatest element of each set's row."""
    if not isinstance(row, np.ndarray):
        return row
    return row.max() if row.size == row.shape[-1] else row.max(axis=-1, keepdims=True)


def row_sum(row: Values) -> Values:
    return row.sum() if row.size == row.shape[-1] else row.sum(axis=-1, keepdims=True)


def transform(series: Values, table: Values) -> Values:
    return series @ table


def horner(coefficients: Values, x: Values) -> Values:
    """The polynomial with these coefficients, lowest order first."""
    used = np.flatnonzero(coefficients.reshape(-1, TERMS).any(axis=0))
    degree = max(used[-1], 1) if used.size else 1
    terms = coefficients.ravel() if coefficients.size == TERMS else coefficients.T[:, :, None]
    result = terms[degree] * x
    for order in range(degree - 1, 0, -1):
        result += terms[order]
        result *= x
    result += terms[0]
    return result


def fill_panel(result: Values, wanted: Values, base: Values, mean: Values, offset: Values, width: Values) -> Values:
    """`result`, with base + offset * mean(offset / width) where wanted. Only those elements are computed."""
    if not isinstance(wanted, np.ndarray):
        return base + offset * horner(mean, offset / width) if wanted else result
    if np.shape(result) != wanted.shape:
        result = np.full(wanted.shape, result)
    offset = np.broadcast_to(offset, wanted.shape)
    if mean.size == TERMS and np.size(width) == np.size(base) == 1:
        chosen = offset[wanted]
        result[wanted] = np.ravel(base + chosen * horner(mean, chosen / width))
    else:
        columns = np.flatnonzero(wanted.any(axis=0))
        span = np.s_[:, columns[0] : columns[-1] + 1] if columns.size else np.s_[:, :0]
        np.copyto(result[span], base + offset[span] * horner(mean, offset[span] / width), where=wanted[span])
    return result
