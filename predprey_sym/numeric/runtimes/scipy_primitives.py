"""The primitives that NumPy lacks. Only a curve that uses one makes its module depend on SciPy."""

from scipy.special import erf, erfc, gamma

__all__ = ["erf", "erfc", "gamma"]
