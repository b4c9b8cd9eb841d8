"""Glyphs to the grammar's tokens. Names are put together here, and every argument of a command gets its braces."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from predprey_sym import limits
from predprey_sym.errors import did_you_mean
from predprey_sym.notation.functions import FUNCTION_NAMES
from predprey_sym.notation.glyphs import Gap, Glyph, scan
from predprey_sym.notation.names import ACCENTS, GREEK, join_name
from predprey_sym.notation.reading import ReadError, Reading
from predprey_sym.notation.spelling import INFINITY, KEYWORDS, Speller, run_at
from predprey_sym.notation.syntax import Node

_KINDS = {
    glyph: kind
    for kind, glyphs in {
        "SIGN": r"+ - \pm \mp",
        "TIMES": r"* \cdot",
        "SLASH": "/",
        "RELATION": r"= != < <= > >= \approx \to \downarrow \uparrow \in \notin \ll \gg \setminus",
        "SEPARATOR": r", ; \land \lor",
        "OPEN": r"( [ \{ \lvert \lfloor \lceil \lnone",
        "CLOSE": r") ] \} \rvert \rfloor \rceil \rnone",
        "LBRACE": "{",
        "RBRACE": "}",
        "OVER": r"\over \choose",
        "MARK": r"' ! \%",
        "CELL": "&",
        "ROW": "\\\\",
        "SYMBOL": r"\infty \dots \partial",
        "OPERATOR": r"\int \sum \prod \lim",
    }.items()
    for glyph in glyphs.split()
}
_OPERAND_ENDS = {"NUMBER", "NAME", "CLOSE", "RBRACE", "MARK", "SYMBOL", "END"}
_TWO_ARGUMENTS = (r"\frac", r"\binom")
_DERIVATIVES = {r"\dv": "d", r"\odv": "d", r"\pdv": r"\partial"}
_DOTS = {r"\dot": "1", r"\ddot": "2", r"\dddot": "3"}
_SUPERSCRIPT_MARKS = {"*": "star", r"\dagger": "dagger"}
_COMMANDS = [*_KINDS, *_TWO_ARGUMENTS, r"\sqrt", *(f"\\{name}" for name in sorted(GREEK | FUNCTION_NAMES))]
_END = Glyph("", 0, 0)


def tokens(reading: Reading) -> list[Node]:
    lexer = _Lexer(reading)
    while lexer.peek():
        lexer.step()
    return lexer.out


class _Lexer:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.scope = reading, reading.scope
        self.speller = Speller(reading)
        self.glyphs = scan(reading)
        self.at = self.depth = 0
        self.out: list[Node] = []
        self.open: list[str] = []

    def glyph(self, ahead: int = 0) -> Glyph:
        return self.glyphs[self.at + ahead] if self.at + ahead < len(self.glyphs) else _END

    def peek(self, ahead: int = 0) -> str:
        return self.glyph(ahead).text

    def error(self, reason: str) -> ReadError:
        return self.reading.error(reason, self.glyph().start if self.peek() else len(self.reading.text.rstrip()))

    def emit(self, kind: str, text: str = "", since: int | None = None) -> Node:
        """Add a token for the next glyph, or for those taken from index `since` on."""
        if since is None:
            since, text = self.at, text or self.peek()
            self.at += 1
        first = self.glyphs[min(since, len(self.glyphs) - 1)]
        end = self.glyphs[self.at - 1].end
        self.out.append(Node(kind, text, min(first.start, end), end, first.gap, upright=first.upright))
        return self.out[-1]

    @contextmanager
    def braces(self) -> Iterator[None]:
        self.depth += 1
        self.check_depth()
        self.emit("LBRACE", "", self.at)
        yield
        self.emit("RBRACE", "", self.at)
        self.depth -= 1

    def check_depth(self) -> None:
        if self.depth + len(self.open) > limits.NESTING_DEPTH:
            raise self.error(f"The nesting is deeper than the limit of {limits.NESTING_DEPTH}")

    def step(self, single: bool = False) -> None:
        """Take one token with its arguments. With `single`, as TeX does for an argument, a name or number is one glyph."""
        text, start = self.peek(), self.at
        if text == "{" and self.peek(1) == "}":
            self.at += 2
            self.hypergeometric(start)
        elif self.hypergeometric(start) or self.number(single) or self.word(single):
            pass
        elif text == "^" or (text == "*" and self.peek(1) == "*"):
            self.at += 1 if text == "^" else 2
            self.emit("POWER", "^", start)
            self.exponent()
        elif text == "_":
            self.emit("SUBSCRIPT")
            self.argument(single=not run_at(self.glyphs, self.at, r"\d"))
        elif text in _TWO_ARGUMENTS:
            self.emit("FRACTION")
            self.argument()
            self.argument()
        elif text in _DERIVATIVES:
            self.derivative_command()
        elif text in (r"\sqrt", "√"):
            self.emit("ROOT")
            if self.peek() == "[":
                self.bracketed()
            self.argument(single=text != "√")
        elif text in _DOTS:
            self.dot()
        elif text == r"\mathbb":
            self.at += 1
            self.emit("SYMBOL", text + self.label() + self.number_set_label(), start)
        elif text.startswith((r"\begin ", r"\end ")):
            self.delimiter("BEGIN" if text[1] == "b" else "END", text.partition(" ")[2])
        elif text == r"\newline":
            self.line_break()
        elif text == "|":
            self.bar()
        elif text in _KINDS:
            self.delimiter(_KINDS[text], text)
        else:
            raise self.error(_unknown(text))

    def delimiter(self, kind: str, text: str) -> None:
        if text == r"\rvert" and self.open[-1:] not in ([r"\lvert"], [r"\lnone"], ["|"]):
            kind = "MARK"
        if kind in ("OPEN", "LBRACE", "BEGIN"):
            self.open.append(text)
            self.check_depth()
        elif kind in ("CLOSE", "RBRACE", "END") and self.open:
            self.open.pop()
        self.emit(kind, text or "?")

    def bar(self) -> None:
        after_operand = bool(self.out) and self.out[-1].kind in _OPERAND_ENDS
        if after_operand and self.open[-1:] in (["|"], [r"\lvert"]):
            self.delimiter("CLOSE", r"\rvert")
        elif after_operand and self.peek(1) in ("_", "^"):
            self.emit("MARK", r"\rvert")
        elif after_operand and self.out[-1].kind == "END":
            self.emit("SEPARATOR", ";")
        else:
            self.delimiter("OPEN", "|")

    def line_break(self) -> None:
        """A long formula goes on after a break only at an operator, which some authors print on both lines."""
        before = self.out[-1] if self.out else None
        following = _KINDS.get(self.peek(1), "")
        if before and before.kind == following and before.text == self.peek(1) and following != "CLOSE":
            self.at += 2
        elif before and self.peek(1) and not {before.kind, following} & {"SIGN", "TIMES", "RELATION", "SEPARATOR"}:
            raise self.error("A new formula seems to start on this line; give each formula by itself")
        else:
            self.at += 1

    def bracketed(self) -> None:
        depth = len(self.open)
        self.step()
        while self.peek() and len(self.open) > depth:
            self.step()

    def argument(self, single: bool = True) -> None:
        if self.peek() == "{" and self.peek(1) != "}":
            self.depth += 1
            self.bracketed()
            self.depth -= 1
            return
        if not self.peek() or self.peek() == "{" or _KINDS.get(self.peek()) in ("CLOSE", "RBRACE", "RELATION"):
            raise self.error("An argument is missing here")
        with self.braces():
            if self.peek() == "(":
                self.bracketed()
            else:
                self.step(single)

    def exponent(self) -> None:
        if self.peek() in ("+", "-") and self.peek(1) in ("}", ")"):
            self.out.pop()
            self.emit("MARK")
        elif self.peek() == "{" and self.peek(1) in ("+", "-", "'", r"\top") and self.peek(2) == "}":
            self.out.pop()
            self.at += 3
            self.emit("MARK", self.peek(-2), self.at - 3)
        elif self.peek() in ("'", r"\top"):
            self.out.pop()
            self.emit("MARK")
        elif self.peek() == "{" or not self.peek():
            self.argument()
        else:
            with self.braces():
                self.bare_exponent()

    def bare_exponent(self) -> None:
        """An exponent without braces, as in x^2y, x^-1, 2**f(x) and e^-kt."""
        position = self.glyph().start
        signed = self.peek() in ("+", "-")
        if signed:
            self.emit("SIGN")
        of_e = [token.text for token in self.out[-4 + (not signed) : -2 + (not signed)]] == ["e", "^"]
        if _KINDS.get(self.peek()) in ("OPEN", "LBRACE"):
            self.bracketed()
        elif self.peek():
            self.step(single=self.speller.latex and not self.peek().isdigit())
            last = self.out[-1]
            called = last.kind == "FUNCTION" or last.text in self.scope.functions
            if self.peek() == "(" and (called or (self.peek(1), self.peek(2)) == (self.scope.time, ")")):
                self.bracketed()
            elif of_e and self.touches_letter() and self.reading.either("exponent", position, signed):
                while self.touches_letter():
                    self.step()
        if self.peek() == "^" or self.peek() == self.peek(1) == "*":
            self.step()

    def touches_letter(self) -> bool:
        return self.glyph().gap == Gap.NONE and (self.peek().isalpha() or self.peek()[1:] in GREEK)

    def dot(self) -> None:
        r"""The subscript of \dot{x}_1 belongs to the name under the dot."""
        self.emit("DOT", _DOTS[self.peek()])
        start, braced = self.at, self.peek() == "{"
        if braced and self.peek(self.closing(0) + 1) != "_":
            self.argument()
            return
        self.at += braced
        base = self.base(single=not braced)
        if not base or (braced and self.peek() != "}"):
            raise self.error("A dot can be read only on a name")
        self.at += braced
        with self.braces():
            self.scripted_name(base, start)

    def derivative_command(self) -> None:
        r"""\dv{x}{t} of the physics package."""
        letter, start = _DERIVATIVES[self.peek()], self.at
        self.emit("FRACTION", r"\frac")
        for _ in range(2):
            with self.braces():
                self.emit("NAME" if letter == "d" else "SYMBOL", letter, start)
                self.argument()

    def hypergeometric(self, start: int) -> bool:
        if self.peek() not in ("_", "{"):
            return False
        ahead = [self.peek(index) for index in range(16)]
        match = re.match(r"(\{?)(?:\{\})?_(?:(\d)|\{(\d)\})(\}?)F_(?:(\d)|\{(\d)\})", "".join(ahead))
        if not match or len(match[1]) != len(match[4]):
            return False
        self.at += len(match[0])
        self.emit("FUNCTION", f"hyp{match[2] or match[3]}f{match[5] or match[6]}", start)
        return True

    def number(self, single: bool) -> bool:
        start = self.at
        run = run_at(self.glyphs, start, r"[0-9.]")
        match = re.match(r"\d" if single else r"\d*\.\d+|\d+(\.(?!\d))?", run)
        if not match:
            return False
        text = match[0]
        self.at += len(text)
        while not single and text.isdigit():
            comma = [self.peek(index) for index in range(3)] == ["{", ",", "}"]
            group = run_at(self.glyphs, self.at + 3 * comma, r"[0-9]")
            if not group or not (comma or (len(group) == 3 and self.glyph().gap == Gap.SPACE)):
                break
            text += group if len(group) == 3 and text != "0" else f".{group}"
            self.at += 3 * comma + len(group)
        if not single and self.peek() in ("e", "E") and self.glyph().gap == Gap.NONE:
            power = re.match(r"[eE][+-]?\d+(?![\d.])", run_at(self.glyphs, self.at, r"[eE0-9.+-]"))
            doubtful = power and not power[0][1].isdigit() and (self.scope.declares(self.peek()) or self.speller.latex)
            usual = not self.scope.declares(self.peek()) or text == "1"
            if power and (not doubtful or self.reading.either("e notation", self.glyph().start, usual)):
                text += power[0]
                self.at += len(power[0])
        self.emit("NUMBER", text, start)
        return True

    def word(self, single: bool) -> bool:
        start, glyph = self.at, self.glyph()
        base = self.base(single)
        if not base:
            return False
        command = glyph.text[0] == "\\"
        declared = self.scope.declares(base) and not command
        if base in FUNCTION_NAMES and base not in GREEK and not declared and self.names_function(base, command):
            self.emit("FUNCTION", base + self.digits_of_function(base), start)
        elif base == "lim":
            self.emit("OPERATOR", r"\lim", start)
        elif base in KEYWORDS and not declared:
            text = {"and": r"\land", "or": r"\lor", "in": r"\in"}.get(base, base)
            self.emit(_KINDS.get(text, "SYMBOL"), text, start)
        elif base in INFINITY and not declared:
            self.emit("SYMBOL", r"\infty", start)
        elif single:
            self.emit("NAME", base, start)
        else:
            self.scripted_name(base, start)
        return True

    def names_function(self, base: str, command: bool) -> bool:
        return command or base not in ("min", "max") or self.peek() in ("(", r"\{", "[")

    def digits_of_function(self, base: str) -> str:
        """The 10 of log10(x)."""
        digits = run_at(self.glyphs, self.at, r"\d")
        if base + digits in FUNCTION_NAMES and self.peek(len(digits)) == "(" and not self.speller.latex:
            self.at += len(digits)
            return digits
        return ""

    def base(self, single: bool = False) -> str:
        """Take a letter, a word or a bracketed species, with its accents; or take nothing."""
        glyph, text = self.glyph(), self.peek()
        if glyph.upright and len(text) == 2 and text[0] == "d" and not self.scope.declares(text):
            self.glyphs[self.at : self.at + 1] = [
                Glyph("d", glyph.start, glyph.end, glyph.gap, True),
                Glyph(text[1], glyph.start, glyph.end),
            ]
            text = "d"
        if glyph.upright or (text[:1] == "\\" and (text[1:] in GREEK or text[1:] in FUNCTION_NAMES)):
            self.at += 1
            return text.removeprefix("\\")
        if text[:1] == "\\" and text[1:] in ACCENTS:
            return self.accented()
        if text == "[":
            return self.species()
        if text == "{":
            return self.braced_base()
        run = run_at(self.glyphs, self.at, "[A-Za-z]")
        if not run:
            return ""
        alphanumeric = run_at(self.glyphs, self.at, "[A-Za-z0-9]")
        if alphanumeric != run and (alphanumeric in FUNCTION_NAMES or self.scope.declares(alphanumeric)):
            run = alphanumeric if not single and not re.fullmatch(r"[A-Za-z]+\d+", alphanumeric) else run
        word = run[0] if single else run if not run.isalpha() else self.first_word(run)
        self.at += len(word)
        return word

    def first_word(self, run: str) -> str:
        ahead = "".join(self.peek(len(run) + index) for index in range(14))
        over_d = re.match(r"(_?\w+)?(\(\w+\))?/d", ahead)
        under_d = self.at > 1 and self.peek(-1) == "/" and any(token.text == "d" for token in self.out[-8:])
        if run[0] == "d" and (over_d or under_d) and not self.scope.declares(run):
            return "d"
        if over_d and self.at and self.peek(-1) == "d" and not self.speller.latex and not self.scope.states:
            return run
        return self.speller.first_word(run, self.peek(len(run)), self.glyph().start)

    def braced_base(self) -> str:
        """The x of {x}_0 and {x}^*."""
        if self.peek(2) != "}" or not (self.peek(3) == "_" or "*" in (self.peek(4), self.peek(5))):
            return ""
        self.at += 1
        base = self.base(single=True)
        self.at += 1 if base else -1
        return base

    def accented(self) -> str:
        accent = self.peek()[1:]
        self.at += 1
        braced = self.peek() == "{"
        self.at += braced
        self.depth += 1
        self.check_depth()
        base = self.base(single=not braced)
        self.depth -= 1
        if braced and base and self.peek() in ("_", "^"):
            # \bar{x_0} is \bar{x}_0: take the closing brace away from behind the scripts.
            depth = index = 0
            while self.peek(index) and (depth := depth + (self.peek(index) == "{") - (self.peek(index) == "}")) >= 0:
                index += 1
            if self.peek(index) and self.peek() == "_" and index == (2 if self.peek(1) != "{" else self.closing(1) + 1):
                del self.glyphs[self.at + index]
                return base + accent
        if not base or (braced and self.peek() != "}"):
            raise self.error("An accent or a font can be read only on a single name")
        self.at += braced
        return base + accent

    def closing(self, ahead: int) -> int:
        """How far ahead the brace closes that opens at `ahead`."""
        depth = 0
        while self.peek(ahead):
            depth += (self.peek(ahead) == "{") - (self.peek(ahead) == "}")
            if not depth:
                return ahead
            ahead += 1
        raise self.error("A brace is opened and never closed")

    def species(self) -> str:
        """A concentration such as [ES], unless it is a declared name or product in brackets."""
        inner = self.peek(1) if self.glyph(1).upright else run_at(self.glyphs, self.at + 1, "[A-Za-z0-9]")
        length = 1 if self.glyph(1).upright else len(inner)
        if not inner[:1].isupper() or self.peek(length + 1) != "]" or (self.out and self.out[-1].kind == "ROOT"):
            return ""
        known = self.scope.declares(f"[{inner}]") or self.glyph(1).upright or self.peek(length + 2) == "_"
        after_function = bool(self.out) and self.out[-1].kind == "FUNCTION"
        if not known and (after_function or self.scope.declares(inner) or all(map(self.scope.declares, inner))):
            return ""
        self.at += length + 2
        return f"[{inner}]"

    def label(self, base: str = "") -> str:
        """Take a script that is part of a name."""
        length = self.closing(0) + 1 if self.peek() == "{" else 1
        if base and (run := run_at(self.glyphs, self.at, "[A-Za-z0-9]")):
            length = len(self.speller.subscript(base, run))
        parts = [self.peek(index) for index in range(length)]
        text = "".join(part.removeprefix("\\") for part in parts if part not in ("{", "}", r"\bold", r"\cal"))
        if not re.fullmatch(r"[A-Za-z0-9,+\-()/.*]+(_[A-Za-z0-9]+)*", text) or r"\frac" in parts:
            raise self.error("This script cannot be read as part of a name")
        self.at += length
        return {"inf": "infty", "*": "star"}.get(text, text.replace("*", "star"))

    def number_set_label(self) -> str:
        label = ""
        while self.peek() in ("_", "^"):
            length = self.closing(1) + 1 if self.peek(1) == "{" else 2
            label += "".join(self.peek(index) for index in range(1, length)).strip("{}")
            self.at += length
        return label

    def scripted_name(self, base: str, start: int) -> None:
        subscript = self.joined_digits(base)
        superscript, marks, primes = "", [], 0
        power: list[Glyph] = []
        while True:
            if self.peek() == "_" and subscript and not self.speller.latex:
                self.at += 1
                base, subscript = join_name(base, subscript), ""
                subscript = self.label(base)
            elif self.peek() == "_" and not subscript:
                self.at += 1
                subscript = self.label(base)
            elif self.peek() == "'":
                self.at, primes = self.at + 1, primes + 1
            elif self.peek() == "*" and self.peek(1) in ("", "=", ",", ")", "/", "<", ">", "<=", ">=", "^", "}"):
                self.at += 1
                marks.append("star")
            elif self.peek() == "^" and not power and not superscript:
                length = self.closing(1) + 1 if self.peek(1) == "{" else 2
                script = self.glyphs[self.at + 1 : self.at + length]
                inner = script[1:-1] if length > 2 else script[:]
                if inner and inner[0].text in (*_SUPERSCRIPT_MARKS, "'"):
                    while inner and inner[0].text in (*_SUPERSCRIPT_MARKS, "'"):
                        mark = inner.pop(0).text
                        primes += mark == "'"
                        marks += [_SUPERSCRIPT_MARKS[mark]] if mark != "'" else []
                    inner = inner[1:] if inner and inner[0].text == "^" else inner
                    rest = [self.glyph(), script[0], *inner, script[-1]] if inner else []
                    last = Glyph("*", self.glyph().start, script[-1].end)
                    self.glyphs[self.at : self.at + length] = [last, *rest]
                    self.at += 1
                elif self.is_label(join_name(base, subscript, tuple(marks)), inner, length):
                    self.at += 1
                    superscript = self.label()
                elif self.peek(length) == "_" and not subscript and self.peek(1) not in ("(", "-"):
                    power = self.glyphs[self.at : self.at + length]
                    del self.glyphs[self.at : self.at + length]
                else:
                    break
            else:
                break
        name = join_name(base, subscript, tuple(marks), superscript)
        primed = join_name(base, subscript, (*marks, *["prime"] * primes), superscript)
        if primes and (self.scope.declares(primed) or name == self.scope.time):
            name, primes = primed, 0
        token = self.emit("NAME", name, start)
        token.upright &= name == base
        for _ in range(primes):
            self.emit("MARK", "'", self.at - 1)
        self.glyphs[self.at : self.at] = power

    def joined_digits(self, base: str) -> str:
        """The 0 of A0."""
        digits = run_at(self.glyphs, self.at, r"\d") if self.glyph().gap == Gap.NONE else ""
        if not digits or (self.peek(len(digits)) == "." and self.peek(len(digits) + 1).isdigit()):
            return ""
        if digits != "0" and not self.scope.declares(base + digits) and not self.speller.code:
            product = self.speller.latex and (base == "pi" or self.scope.declares(base))
            if self.reading.either("digits", self.glyph().start, product):
                return ""
        self.at += len(digits)
        return digits

    def is_label(self, name: str, script: list[Glyph], length: int) -> bool:
        """Whether a superscript belongs to the name, as in N_S^0, and is not a power."""
        text = "".join(glyph.text for glyph in script)
        if not text or self.scope.declares(f"{name}__{text}"):
            return bool(text)
        if name in ("e", "psi"):
            return False
        if text == "0" and not (length == 2 and self.peek(2) == "." and self.peek(3).isdigit()):
            subscripted = "_" in name or name[-1].isdigit() or self.peek(length) == "_"
            return self.reading.either("label", self.glyph().start, subscripted or name in self.scope.states)
        if text in ("+", "-", r"\pm"):
            in_limit = any(token.text in (r"\to", r"\downarrow", r"\uparrow") for token in self.out[-1:])
            return not in_limit and (length > 2 or self.peek(2) in ("", "=", ",", ")", "}", "+", "-", "_"))
        if re.fullmatch(r"\(\d\)", text):
            return name not in self.scope.states and name not in self.scope.functions
        word = len(script) == 1 and script[0].upright and not self.scope.declares(text) and text not in ("e", "i", "T")
        return word or text in (r"\max", r"\min", r"\infty", "max", "min", "eq", "ss")


def _unknown(text: str) -> str:
    if text in (r"\Rightarrow", r"\implies", r"\iff", r"\Leftrightarrow", r"\Longrightarrow", r"\therefore", "⇒"):
        return "This joins two statements; give each by itself"
    if text in (r"\sim", r"\propto"):
        return f"{text} states no equation or inequality that can be checked"
    if text[:1] == "\\":
        return f"The command {text} is not known.{did_you_mean(text, _COMMANDS)}".rstrip(".")
    return f"The character {text!r} has no meaning here"
