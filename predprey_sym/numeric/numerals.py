"""Numbers as spreadsheets write them: with either decimal mark, grouped digits or a percent sign."""

import math
import re
from collections.abc import Mapping

from predprey_sym.errors import InputError

_GROUPED = r"(?:[1-9]\d{{0,2}}(?:[{group} '’\u00a0\u202f\u2009]\d{{3}})+|\d*)"
_NUMBER = rf"([-+]?)({_GROUPED})(?:[{{mark}}](\d*))?(?:[eE]([-+]?\d{{{{1,4}}}}))?\s*(%?)"
_PATTERNS = {mark: re.compile(_NUMBER.format(mark=mark, group=group), re.ASCII) for mark, group in (".,", ",.")}


def read_number(text: str, mark: str) -> float | None:
    """The finite number that the text spells with this decimal mark, if there is one. `1/3` is read too."""
    text = text.strip().replace("−", "-")
    if fraction := re.fullmatch(r"([-+]?\d{1,15})/([1-9]\d{0,14})", text):
        return int(fraction[1]) / int(fraction[2])
    match = _PATTERNS[mark].fullmatch(text)
    if not match or not (match[2] or match[3]):
        return None
    sign, whole, decimals, exponent, percent = match.groups("")
    number = float(f"{sign}{re.sub(r'[^0-9]', '', whole)}.{decimals}e{int(exponent or 0) - 2 * len(percent)}")
    return number if math.isfinite(number) else None


def decimal_mark(cells: Mapping[str, str], point_is_usual: bool) -> str:
    """The mark with which every cell is a number. The keys name the cells' places, for errors."""
    needed: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    for place, cell in cells.items():
        point, comma = read_number(cell, "."), read_number(cell, ",")
        if point is None and comma is None:
            raise InputError(f"{place}: " + (f"'{cell[:40]}' is not a number." if cell else "the value is missing."))
        if point is None or comma is None:
            needed.setdefault("," if point is None else ".", f"'{cell}'")
            if len(needed) > 1:
                raise InputError(f"{place}: the table mixes decimal marks, in {' and '.join(needed.values())}.")
        elif point != comma and ("," in cell or not point_is_usual):
            doubtful[place] = cell
    if doubtful and not needed:
        place, cell = next(iter(doubtful.items()))
        raise InputError(
            f"{place}: '{cell}' may be a decimal or a number of thousands. "
            f"Write {cell}0 for the one, or {re.sub('[.,]', '', cell)} for the other."
        )
    return next(iter(needed), ".")
