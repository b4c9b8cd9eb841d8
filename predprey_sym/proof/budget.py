"""Bound the work of a SymPy algorithm by counting calls, which does not depend on the machine's load as a clock does."""

import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class _Spent(BaseException):
    """Not an `Exception`, so that SymPy cannot swallow it."""


def attempt(work: Callable[[], T], calls: int = 400_000) -> T | None:
    """The result of `work`, or None if it fails or makes more than so many Python calls."""
    left = calls

    def count(*_: Any) -> None:
        nonlocal left
        left -= 1
        if left < 0:
            raise _Spent

    previous = sys.gettrace()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sys.settrace(count)
            try:
                return work()
            finally:
                sys.settrace(previous)
    except (_Spent, Exception):  # SymPy gives up with exceptions of many types.
        return None
