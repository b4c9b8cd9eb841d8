"""Derive, verify and export exact solutions of predator-prey models."""
