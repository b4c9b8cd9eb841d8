"""Bounds on input, far above real use, past which it is refused at once."""

FILE_BYTES = 10_000_000
FORMULA_CHARACTERS = 10_000
NESTING_DEPTH = 50
EXPONENT_TOWER = 6
NUMBER_DIGITS = 5_000
SUM_TERMS = 100_000
CLAIM_SECONDS = 20.0
