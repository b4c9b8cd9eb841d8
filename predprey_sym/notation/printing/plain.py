"""Formulas as lines of text for a terminal."""

import re
import unicodedata

from predprey_sym.notation.printing.boxes import (
    Box,
    Command,
    Fence,
    Glyph,
    Grid,
    Row,
    Scripts,
    UnknownLatexError,
    Word,
    kind,
    kinds,
    parse,
)
from predprey_sym.notation.printing.glyphs import ACCENTS, DELIMITERS, GLYPHS, Kind, glyph

_KEYBOARD = str.maketrans({"−": "-", "⋅": "*", "∗": "*", "⋆": "*", "′": "'", "×": "*"})
_ASCII = str.maketrans(
    {
        **{meaning.character: tex[1:] for tex, meaning in GLYPHS.items() if not meaning.character.isascii()},
        "≤": "<=",
        "≥": ">=",
        "≠": "!=",
        "≈": "~",
        "±": "+-",
        "∓": "-+",
        "→": "->",
        "∉": "not in",
        "∞": "oo",
        "−": "-",
        "–": "-",
        "—": "--",
        "×": "*",
        "‘": "'",
        "’": "'",
        "“": '"',
        "”": '"',
        "ℕ": "N",
        "ℤ": "Z",
        "ℝ": "R",
    }
)
_TIGHT = (Kind.PUNCTUATION, Kind.SPACE)
_NOTHING = Command("", ((),))
_DIFFERENTIAL = Word(r"\mathrm", "d")


def plain(latex: str) -> str:
    """The text for LaTeX that this package printed. Any other LaTeX is given back as it is."""
    try:
        return plain_row(parse(latex))
    except UnknownLatexError:
        return latex


def to_ascii(text: str) -> str:
    """The text for a terminal that has no Greek letters or mathematical signs."""
    decomposed = unicodedata.normalize("NFD", text.translate(_ASCII))
    return "".join(c for c in decomposed if not unicodedata.combining(c)).encode("ascii", "replace").decode()


def plain_row(row: Row) -> str:
    row = tuple(box for box in row if kind(box) is not Kind.SPACE)
    parts = kinds(row)
    text = ""
    for index, box in enumerate(row):
        piece = _text(box)
        if isinstance(box, Command) and box.name == r"\frac" and _needs_brackets(row, parts, index):
            piece = f"({piece})"
        touches = index == 0 or _touches(row[index - 1], parts[index - 1], box, parts[index], piece)
        text += " " * (not touches) + piece
    return text


def _needs_brackets(row: Row, parts: list[Kind], index: int) -> bool:
    """Whether a fraction has a factor after it or a function before it."""
    if index and parts[index - 1] is Kind.FUNCTION:
        return True
    if _text(row[index]).startswith("d/d") or row[index + 1 : index + 2] in ((), (Glyph("."),)):
        return False
    return parts[index + 1] in (Kind.ORDINARY, Kind.FUNCTION, Kind.OPERATOR)


def _touches(before: Box, kind_before: Kind, box: Box, part: Kind, piece: str) -> bool:
    if part in _TIGHT or kind_before is Kind.SIGN or Glyph("/") in (before, box) or piece in (".", "!", "'"):
        return True
    if _DIFFERENTIAL in (before, getattr(before, "base", None)) or getattr(before, "base", None) == _NOTHING:
        return True
    is_name = kind_before is Kind.FUNCTION or isinstance(getattr(before, "base", before), Glyph | Word)
    called = kind_before is Kind.FUNCTION and not _text(before).startswith("lim") or not box.spaced
    return is_name and called and kind_before in (Kind.FUNCTION, Kind.ORDINARY) and piece[:1] in "([{"


def _unit(row: Row) -> str:
    """The text of a row, in brackets unless it is one thing."""
    boxes = [box for box in row if kind(box) is not Kind.SPACE]
    is_call = len(boxes) == 2 and isinstance(boxes[1], Fence) and bool(re.fullmatch(r"\w+\(\w+\)", plain_row(row)))
    is_one = len(boxes) == 1 and not (isinstance(boxes[0], Command) and boxes[0].name == r"\frac")
    is_pair = len(boxes) == 2 and (getattr(boxes[0], "base", boxes[0]) == _DIFFERENTIAL or boxes[1] == Glyph("!"))
    return plain_row(row) if is_one or is_pair or is_call else f"({plain_row(row)})"


def _script(row: Row) -> str:
    text = plain_row(row)
    return text if re.fullmatch(r"\w+|[-+*∞†]", text) else f"({text})"


def _text(box: Box) -> str:
    match box:
        case Glyph(tex):
            meaning = glyph(tex)
            return (meaning.character if meaning else tex).translate(_KEYBOARD)
        case Word(r"\mathbb", letter):
            return {"N": "ℕ", "Z": "ℤ", "R": "ℝ"}.get(letter, letter)
        case Word(_, text):
            return text.strip()
        case Command(r"\frac", (top, bottom)):
            numerator = _unit(top) if Kind.BINARY in kinds(top) or kind(top[-1]) is Kind.FUNCTION else plain_row(top)
            if any(kind(inner) is Kind.FUNCTION or getattr(inner, "name", "") == r"\frac" for inner in top):
                numerator = _unit(top)
            return f"{numerator}/{_unit(bottom)}"
        case Command(r"\sqrt" | r"\binom" as name, args):
            return f"{name[1:]}({', '.join(map(plain_row, args))})"
        case Command(name, (body,)):
            return plain_row(body) + ACCENTS.get(name, " ")[1:]
        case Scripts(base, below, above):
            low, high = _script(below), _script(above)
            joins = low.isdigit() and (base == _NOTHING or (isinstance(base, Glyph) and kind(base) is Kind.ORDINARY))
            return _text(base) + ("_" * (not joins) + low) * bool(below) + ("^" * (high != "*") + high) * bool(above)
        case Fence(left, body, right, _):
            return DELIMITERS[left] + plain_row(body) + DELIMITERS[right]
        case Grid(_, rows):
            return "[" + ", ".join("[" + ", ".join(map(plain_row, cells)) + "]" for cells in rows) + "]"
    raise TypeError(box)
