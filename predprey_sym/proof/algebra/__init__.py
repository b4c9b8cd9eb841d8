"""Exact reduction of expressions to zero, and their signs."""
