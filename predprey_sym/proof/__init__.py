"""A statement and its assumptions to a verdict."""
