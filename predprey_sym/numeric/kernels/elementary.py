"""Combinations of exp and log that neither cancel nor overflow."""

from predprey_sym.numeric.runtimes.numpy_primitives import (
    Values,
    exp,
    expm1,
    isfinite,
    log,
    log1p,
    maximum,
    some,
    where,
)


def log_add_exp(a: Values, b: Values) -> Values:
    """log(exp(a) + exp(b))."""
    return maximum(a, b) + log1p(exp(where(a == b, 0, -abs(a - b))))


def log_blend(log_w0: Values, u: Values) -> Values:
    """log(w), where w = 1 - (1 - w0) exp(-u) goes from w0 to 1 as u rises from 0."""
    excess = expm1(log_w0) * exp(-u)
    result = log1p(excess)
    awkward = (excess < -0.9) | (log_w0 > 700)
    if some(awkward):
        # The same w is w0 exp(-u) + (1 - exp(-u)), a sum of positive terms.
        result = where(awkward, log_add_exp(log_w0 - u, log(-expm1(-u))), result)
    return result


def product_or_logs(direct: Values, logarithm: Values) -> Values:
    """A positive product, from its logarithm where one of its factors has overflowed or underflowed."""
    return where(isfinite(direct) & (direct > 1e-100), direct, exp(logarithm))
