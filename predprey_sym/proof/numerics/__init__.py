"""Values of expressions at sample points, as balls."""
