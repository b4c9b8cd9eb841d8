"""From a derivation's expressions to functions in the kernels' subset of Python."""
