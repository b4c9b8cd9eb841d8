"""Small edits of a formula's text, the likeliest slips first. They keep the author's spelling."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

_SCRIPT = r"(?:\{[^{}]*\}|\\[A-Za-z]+|[A-Za-z0-9*])"
_STAR = r"(?:\^(?:\*|\\star|\\ast|\{(?:\*|\\star|\\ast)\}))"
_TOKEN = re.compile(
    r"(?P<skip>\\(?:begin|end|mathrm|operatorname|text)\s*\{[^{}]*\}|\{\}_\{?\d\}?\s*(?:\\mathrm\{F\}|F)_\{?\d\}?"
    r"|(?:exp|log|ln|sqrt|sin|cos|tan)h?(?=\())"
    rf"|(?P<word>(?:\\(?:bar|hat|tilde)\s*{_SCRIPT}|\\[A-Za-z]+|[A-Za-z]\d*)(?:_{_SCRIPT})?{_STAR}?(?:\(t\))?)"
    r"|(?P<number>\d+(?:\.\d+)?)|(?P<sign>[+-])|(?P<other>\\.|\S)"
)
_OPENERS = ("(", "[", "{", "=", "&", ",", ";", "\\\\", r"\{")
_SWAPS = {
    r"\sin": [r"\cos"],
    r"\cos": [r"\sin"],
    r"\sinh": [r"\cosh"],
    r"\cosh": [r"\sinh"],
    "<": [r"\leq", ">"],
    ">": [r"\geq", "<"],
    r"\leq": [r"\geq"],
    r"\le": [r"\ge"],
    r"\geq": [r"\leq"],
    r"\ge": [r"\le"],
    r"\Gamma": [r"\gamma"],
}
_SIMPLE = r"((?:[^{}]|\{[^{}]*\})+)"
_FRACTION = re.compile(rf"\\[dt]?frac\s*\{{{_SIMPLE}\}}\s*\{{{_SIMPLE}\}}")


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    start: int
    end: int


class Editor:
    """Edits within one span of the text. `names` are the spellings of the symbols that may be put in or taken out."""

    def __init__(self, text: str, span: tuple[int, int], names: Sequence[str]) -> None:
        self.text, self.span = text, span
        matches = _TOKEN.finditer(text, *span)
        self.tokens = [_Token(match.lastgroup or "", match[0], match.start(), match.end()) for match in matches]
        known = {_bare(name) for name in names}
        self.symbols = [token for token in self.tokens if token.kind == "word" and _bare(token.text) in known]
        self.numbers = [token for token in self.tokens if token.kind == "number"]
        own = {_bare(token.text): token.text for token in self.symbols}
        self.names = [*own.values(), *(name for name in names if _bare(name) not in own)]

    def rounds(self) -> Iterator[Iterator[str]]:
        yield from (self._signs(), self._numbers(), self._exchanges(), self._symbols(), self._losses())
        yield from (self._insertions(), self._fractions())

    def _put(self, start: int, end: int, new: str) -> str:
        before, after = self.text[:start], self.text[end:]
        if before.rstrip().endswith(("^", "_")) and len(new) > 1 and start < end:
            new = f"{{{new}}}"
        if re.search(r"(\\[A-Za-z]+|_[A-Za-z0-9])$", before) and new[:1].isalnum():
            new = f" {new}"
        if re.search(r"(\\[A-Za-z]+|_[A-Za-z0-9])$", new) and after[:1].isalnum():
            new = f"{new} "
        return before + new + after

    def _instead(self, token: _Token, new: str) -> str:
        return self._put(token.start, token.end, new)

    def _signs(self) -> Iterator[str]:
        for before, token in zip([None, *self.tokens], self.tokens, strict=False):
            leading = before is None or before.text in _OPENERS or before.text.startswith(r"\begin")
            if token.kind == "sign":
                yield self._put(token.start, token.end, "-" if token.text == "+" else "" if leading else "+")
            elif leading and token.text not in (")", "]", "}", "0") and not token.text.startswith(r"\begin"):
                yield self._put(token.start, token.start, "-")
            elif before and before.text == "^" and token.kind in ("word", "number"):
                yield self._instead(token, f"-{token.text}")
            for other in _SWAPS.get(token.text, ()):
                yield self._instead(token, other)

    def _numbers(self) -> Iterator[str]:
        for token in self.numbers:
            near = [int(token.text) + step for step in (1, -1)] if token.text.isdigit() else []
            near += [2 * int(token.text), int(token.text) // 2] if token.text.isdigit() else []
            for value in dict.fromkeys([*near, 1, 2, 3, 4]):
                if value >= 0 and str(value) != token.text:
                    yield self._instead(token, str(value))

    def _exchanges(self) -> Iterator[str]:
        """Two neighbouring symbols, or the two halves of a fraction, change places."""
        for first, second in zip(self.symbols, self.symbols[1:], strict=False):
            between = self.text[first.end : second.start]
            if first.text != second.text and between.strip():
                yield self._put(first.start, second.end, f"{second.text}{between}{first.text}")
        for match in _FRACTION.finditer(self.text, *self.span):
            yield self._put(match.start(1), match.end(2), f"{match[2]}}}{{{match[1]}")

    def _symbols(self) -> Iterator[str]:
        for token in (*self.numbers, *self.symbols):
            for name in self.names:
                if _bare(name) != _bare(token.text):
                    yield self._instead(token, name)
        for old in dict.fromkeys(token.text for token in self.symbols):
            places = [token for token in self.symbols if token.text == old]
            for name in self.names if len(places) > 1 else ():
                edited = self.text
                for token in reversed(places):
                    edited = Editor(edited, (0, 0), ())._instead(token, name)
                yield edited

    def _losses(self) -> Iterator[str]:
        """A stray symbol, number, slash or exponent goes."""
        for token in (*self.symbols, *self.numbers):
            exponent = self.text[: token.start].endswith("^")
            yield self._put(token.start - exponent, token.end, "")
            yield self._instead(token, "1")
        yield from (self._instead(token, " ") for token in self.tokens if token.text == "/")
        for match in re.finditer(r"\^\{[^{}]*\}", self.text[: self.span[1]]):
            if match.start() >= self.span[0]:
                yield self._put(match.start(), match.end(), "")

    def _insertions(self) -> Iterator[str]:
        """A lost square, factor or divisor comes back, or a divisor was set as a factor."""
        ends = [token for token in self.tokens if token in self.symbols or token.text in (")", "]")]
        for token in ends:
            yield self._put(token.end, token.end, "^2")
        for token in self.symbols:
            yield self._instead(token, f"2{token.text}")
            yield self._instead(token, f"{token.text}/2")
        last = [token for token in self.symbols if not any(0 <= other.start - token.end <= 1 for other in self.symbols)]
        for name in self.names:
            for token in last:
                yield self._instead(token, f"/{name}")
        for name in self.names:
            for token in (*last, *self.numbers):
                gap = " " * (token.text[-1].isalpha() and token.text.startswith("\\") or name.startswith("\\"))
                yield self._instead(token, f"{token.text}{gap}{name}")

    def _fractions(self) -> Iterator[str]:
        """One part of a simple fraction changes sides, and the other is replaced."""
        spellings = {_bare(name) for name in self.names}
        for match in _FRACTION.finditer(self.text, *self.span):
            if {_bare(match[1]), _bare(match[2])} <= spellings:
                for name in self.names:
                    yield self._put(match.start(1), match.end(2), f"{match[2]}}}{{{name}")
                    yield self._put(match.start(1), match.end(2), f"{name}}}{{{match[1]}")


def _bare(spelling: str) -> str:
    return re.sub(r"[{}_ ]|\(t\)$", "", spelling).replace(r"\star", "*").replace(r"\ast", "*")
