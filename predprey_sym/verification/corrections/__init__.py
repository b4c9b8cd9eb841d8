"""What would make a wrong claim right: an edit, the value that the model implies, or a condition."""
