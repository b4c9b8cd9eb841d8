"""The predator that a known prey drives: its solution and its analysis."""
