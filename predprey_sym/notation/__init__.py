"""Text to SymPy, and SymPy to LaTeX."""
