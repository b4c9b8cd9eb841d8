"""Any text as LaTeX that prints it, using only the fonts that every TeX installation has."""

import re
import unicodedata

from predprey_sym.notation.printing.glyphs import GLYPHS
from predprey_sym.render.blocks import printable

_LONGEST_WORD = 14
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d", "\u0326": "c", "\u0327": "c",
    "\u0328": "c",
}  # fmt: skip
_MATHEMATICS = {
    **{meaning.character: tex for tex, meaning in GLYPHS.items() if not meaning.character.isascii()},
    "′": "'",
    "°": r"^\circ",
    "·": r"\cdot",
    "•": r"\bullet",
    "√": r"\surd",
    "÷": r"\div",
    "⇒": r"\Rightarrow",
    "ℕ": r"\mathbb{N}",
    "ℤ": r"\mathbb{Z}",
    "ℝ": r"\mathbb{R}",
    "←": r"\leftarrow",
    "≡": r"\equiv",
    "ο": "o",
    "∝": r"\propto",
    "∼": r"\sim",
    "§": r"\mathsection",
    "‡": r"\ddagger",
    "⁻": "^-",
    "⁺": "^+",
    **{character: f"^{digit}" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{character: f"_{digit}" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)},
}
_SPELLINGS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: rf"\ensuremath{{{tex}}}" for character, tex in _MATHEMATICS.items()},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}",
    "<": r"\textless{}", ">": r"\textgreater{}", '"': r"\texttt{\symbol{34}}", "`": "{`}", "[": "{[}", "]": "{]}",
    "‘": "{`}", "’": "'", "“": "``", "”": "''", "„": ",,", "«": "``", "»": "''", "‐": "-", "‑": "-",
    "–": r"\textnormal{--}", "—": r"\textnormal{---}", "…": r"\dots{}", "©": "(c)", "®": "(R)", "€": "EUR", "⁄": "/",
    "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}",
    "ł": r"\textrm{\l}", "Ł": r"\textrm{\L}", "ı": r"\i{}", "đ": "d", "Đ": "D", "ð": "d", "þ": "th", "Þ": "Th",
}  # fmt: skip


def escape(text: str, *, code: bool = False) -> str:
    """A long word may break anywhere, so that it never runs into the margin."""
    words = re.split("( +)", unicodedata.normalize("NFC", printable(text)))
    return "".join(_word(word, code) for word in words)


def _word(word: str, code: bool) -> str:
    if not word.strip(" "):
        return word[:1]
    spelt = [_character(character) for character in word]
    is_prose = not code and word.isascii() and word[1:].islower()
    if sum(8 if "U+" in piece else 1 for piece in spelt) <= _LONGEST_WORD * (1 + is_prose):
        return _without_ligatures("".join(spelt))
    pieces = re.findall(r"\\?[A-Za-z0-9]{1,10}[^\\A-Za-z0-9]{0,2}|.", word) if word.isascii() else list(word)
    return "\\allowbreak%\n{}".join(_without_ligatures("".join(map(_character, piece))) for piece in pieces)


def _without_ligatures(text: str) -> str:
    return re.sub(r"(?<!normal\{)(?<!normal\{-)-(?=-)", "-{}", text)


def _character(character: str) -> str:
    if character in _SPELLINGS or character.isascii():
        return _SPELLINGS.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        text = rf"\{base}" if base in "ij" and marks[0] < "\u0320" else base
        return rf"\{_ACCENTS[marks[0]]}{{{text}}}"
    if marks and base in _SPELLINGS and base.isalpha():
        return _SPELLINGS[base]
    if (similar := unicodedata.normalize("NFKC", character)) != character:
        return "".join(map(_character, similar))
    return f"{{[}}U+{ord(character):04X}{{]}}"
