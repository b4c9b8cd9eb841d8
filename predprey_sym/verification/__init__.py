"""Printed claims to a report."""
