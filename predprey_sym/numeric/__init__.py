"""Numeric functions and source export."""
