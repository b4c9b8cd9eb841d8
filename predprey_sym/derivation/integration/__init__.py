"""Rules that match a prey curve and integrate it."""
