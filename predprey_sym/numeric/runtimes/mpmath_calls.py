"""Calling a generated function on mpmath numbers, or on lists or arrays of them."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from types import SimpleNamespace
from typing import Any

from mpmath import mp

from predprey_sym.numeric.runtimes.arguments import (
    EvaluationError,
    Signature,
    named_values,
    refuse_number,
    refuse_range,
    refuse_result,
)
from predprey_sym.numeric.runtimes.mpmath_primitives import Row, Values, exact, items_of, use_precision

GUARD_BITS = 30


def evaluate(
    function: Callable[..., Any], signature: Signature, t: Any, given: Mapping[str, Any], count: int = 1
) -> tuple[Any, ...]:
    """The function's `count` results at mpmath's current precision. Lists and arrays give arrays, and need NumPy."""
    values = named_values(signature, given)
    if not any(isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) for value in (t, *values.values())):
        return tuple(column[0] for column in for_one_set(function, signature, [t], values))
    import numpy as np

    try:
        times, *arrays = np.broadcast_arrays(*(np.array(value, object) for value in (t, *values.values())))
    except ValueError:
        raise EvaluationError("The shapes of the arguments do not broadcast together.") from None
    places: dict[tuple[Any, ...], list[tuple[int, ...]]] = {}
    for index in np.ndindex(times.shape):
        places.setdefault(tuple(array[index] for array in arrays), []).append(index)
    results = tuple(np.empty(times.shape, object) for _ in range(count))
    for numbers, indices in places.items():
        one_set = dict(zip(values, numbers, strict=True))
        columns = for_one_set(function, signature, [times[index] for index in indices], one_set)
        for result, column in zip(results, columns, strict=True):
            for index, value in zip(indices, column, strict=True):
                result[index] = value
    return results


def for_one_set(
    function: Callable[..., Any], signature: Signature, t: list[Any], given: dict[str, Any]
) -> list[list[Any]]:
    with mp.extraprec(GUARD_BITS):
        use_precision()
        values = {name: real_number(name, value) for name, value in given.items()}
        times: Values = Row(real_number("t", value) for value in t)
        parameters = SimpleNamespace(**{name: exact(value) for name, value in values.items()})

        def point(index: int) -> dict[str, str]:
            return {name: mp.nstr(value, 15) for name, value in {"t": times.items[index], **values}.items()}

        conditions = signature.parameter_conditions(parameters) + signature.time_conditions(times, parameters)
        for holds, rule in zip(map(items_of, conditions), signature.rules, strict=True):
            if not all(holds):
                refuse_range(rule, point(holds.index(False)))
        found = function(times, parameters)
        columns = [(part + 0 * times).items for part in (found if isinstance(found, list) else [found])]
    for column in columns:
        for index, value in enumerate(column):
            if mp.isnan(value):
                refuse_result(point(index))
    return [[+value for value in column] for column in columns]


def real_number(name: str, value: Any) -> Any:
    """A string or a fraction keeps all its digits, where a float has only 53 bits."""
    try:
        plain = value.item() if hasattr(value, "item") else value
        number = mp.mpf(plain.numerator) / plain.denominator if isinstance(plain, Fraction) else mp.convert(plain)
    except (TypeError, ValueError, AttributeError, ZeroDivisionError):
        refuse_number(name, repr(value))
    if isinstance(plain, bool) or number.imag or not mp.isfinite(number):
        refuse_number(name, value)
    return +number.real
