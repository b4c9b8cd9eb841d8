"""SymPy to LaTeX, and that LaTeX to lines, plain text and MathML."""
