"""The public layer: the entry points, and the records with their convenience methods."""
