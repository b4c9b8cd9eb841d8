import math
import os
import time

import pytest
import sympy as sp

from predprey_sym import workers
from predprey_sym.errors import TimeLimitError


def test_a_job_past_its_limit_is_ended_and_the_next_one_runs():
    with pytest.raises(TimeLimitError, match="0.2 s"):
        workers.call(time.sleep, 600, seconds=0.2)
    assert workers.call(math.factorial, 5, seconds=None) == 120


def test_errors_and_crashes_belong_to_their_own_job():
    results = dict(workers.each(math.sqrt, [(4,), (-1,), (9,)], seconds=None))
    assert (results[0], type(results[1]), results[2]) == (2, ValueError, 3)
    with pytest.raises(workers.WorkerError):
        workers.call(os._exit, 1, seconds=None)


def test_an_unevaluated_equation_survives_the_journey():
    equation = sp.Eq(sp.Symbol("x"), sp.Symbol("x"), evaluate=False)
    assert workers.call(list, [equation], seconds=None) == [equation]
