"""Solutions worked out in checked steps."""
