"""Bound the work of a SymPy algorithm by counting calls, which unlike a clock does not depend on the load."""

import sys
import warnings
from collections.abc import Callable
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, TypeVar

from sympy.core.cache import clear_cache

T = TypeVar("T")


class _Spent(BaseException):
    """Not an `Exception`, so that SymPy cannot swallow it."""


def attempt(work: Callable[[], T], calls: int = 400_000) -> T | None:
    """The result of `work`, or None if it fails or makes more than so many Python calls."""
    left = calls

    def count(frame: FrameType, *_: Any) -> None:
        nonlocal left
        left -= 1
        # A generator may be running only to be closed, where an exception would be printed and lost.
        if left < 0 and not frame.f_code.co_flags & CO_GENERATOR:
            raise _Spent

    clear_cache()  # The count must not depend on what was computed before.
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
