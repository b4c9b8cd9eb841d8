"""Where one name ends and the next begins: `As` is a product, `Linf` a name, and `k_ax` is k_a times x."""

import re
from functools import cached_property

from predprey_sym.notation.functions import FUNCTION_NAMES
from predprey_sym.notation.glyphs import KEYWORDS, Gap, Glyph
from predprey_sym.notation.names import GREEK, join_name
from predprey_sym.notation.reading import Reading

INFINITY = frozenset({"oo", "inf", "Inf", "infty", "infinity", "Infinity"})
_BARE_FUNCTIONS = frozenset({"exp", "log", "ln", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arctan"})
_LABELS = "inf|max|min|crit|init|tot|opt|star|bar|hat|eq|ss"
_SUBSCRIPT_WORDS = re.compile(rf"{_LABELS}|infty|total|peak|end|eff|out|off|cat|half")
_LABELLED = re.compile(rf"([A-Za-z]|{'|'.join(sorted(GREEK))})({_LABELS})")


class Speller:
    """Splits runs of letters by what the scope declares and by the style of the text."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.scope = reading, reading.scope
        self.latex = bool(re.search(r"\\|[\^_]\{", reading.text))

    @cached_property
    def code(self) -> bool:
        """Whether the text is written as a program would be, where every product has its `*`."""
        return not self.latex and bool(re.search(r"[\w)]\s*\*+\s*[\w(]", self.reading.text))

    @cached_property
    def _stems(self) -> set[str]:
        scope = self.scope
        names = {*scope.symbols, *scope.states, *scope.functions, scope.time}
        return {re.split(r"[\d_]", name)[0] for name in names}

    def first_word(self, run: str, after: str, position: int) -> str:
        """The first name, function or keyword in a run of letters. `after` is the glyph that follows the run."""
        if len(run) == 1:
            return run
        parts = self._declared_parts(run)
        if run in self._stems:
            letters = all(map(self.scope.declares, run))
            return run[0] if letters and self.reading.either(f"word {run}", 0, self.latex or run == "AL") else run
        if run in FUNCTION_NAMES and (after == "(" or (not parts and run in _BARE_FUNCTIONS)):
            return run
        if run == "lim" and after == "_":
            return run
        if run in GREEK - {"ell"}:
            if len(run) > 2 and not parts:
                return run
            return run if self.reading.either(f"word {run}", 0, not parts and not self.latex) else run[0]
        if parts:
            return parts[0]
        if not self.latex and (run in KEYWORDS or run in INFINITY or _LABELLED.fullmatch(run)):
            return run
        if self._ends_in_function(run, after):
            return self._longest_stem(run)
        if self.code:
            variables = {self.scope.time, *self.scope.states}
            product = len(run) <= 3 and run[-1] in variables
            return self._longest_stem(run) if self.reading.either(f"word {run}", 0, product) else run
        if re.fullmatch("[A-Za-z][a-z]{3,}", run) and re.search("[aeiou]", run) and not self._stems >= set(run[1:]):
            if self.latex and len(run) > 4:
                raise self.reading.error(rf"'{run}' looks like a word; write \mathrm{{{run}}} for a name", position)
            if not self.latex and self.reading.either(f"word {run}", 0, True):
                return run
        return self._longest_stem(run)

    def _ends_in_function(self, run: str, after: str) -> bool:
        return after in ("(", "[", "{") and run.endswith(("exp", "log", "ln", "sin", "cos", "sqrt"))

    def _longest_stem(self, run: str) -> str:
        return max((stem for stem in self._stems if stem and run.startswith(stem)), key=len, default=run[0])

    def _declared_parts(self, run: str) -> list[str] | None:
        """The run as a product of declared names, the longest first."""
        stems = sorted(filter(None, self._stems), key=lambda stem: (-len(stem), stem))
        tails: dict[int, list[str]] = {len(run): []}
        for start in reversed(range(len(run))):
            for stem in stems:
                if run.startswith(stem, start) and start + len(stem) in tails:
                    tails[start] = [stem, *tails[start + len(stem)][:1]]
                    break
        return tails.get(0)

    def subscript(self, base: str, run: str) -> str:
        """How much of the letters and digits after a bare `_` is the subscript. TeX takes one character."""
        for length in range(len(run), 0, -1):
            if self.scope.declares(join_name(base, run[:length])) and not run[length : length + 1].isdigit():
                return run[:length]
        if digits := re.match(r"\d+", run):
            return digits[0]
        return run if self.code or run in GREEK or _SUBSCRIPT_WORDS.fullmatch(run) else run[0]


def run_at(glyphs: list[Glyph], index: int, pattern: str) -> str:
    """The characters from `index` on that match the pattern and have nothing between them."""
    run: list[str] = []
    matches = re.compile(pattern).fullmatch
    for glyph in glyphs[index : index + 5001]:
        if glyph.upright or not matches(glyph.text) or (run and glyph.gap != Gap.NONE):
            break
        run.append(glyph.text)
    return "".join(run)
