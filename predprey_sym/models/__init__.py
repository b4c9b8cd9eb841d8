"""What a model is, and the catalogue."""
