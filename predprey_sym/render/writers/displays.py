"""Arrange the formulas of a display in lines of LaTeX."""

import math
from itertools import pairwise
from typing import NamedTuple

from predprey_sym.notation.printing.boxes import source
from predprey_sym.notation.printing.lines import Layout, break_lines
from predprey_sym.notation.printing.measure import width
from predprey_sym.render.blocks import Display, Math

_GAP = 2.5
_BOX = 1.1
_PUNCTUATION = 0.3


class Arrangement(NamedTuple):
    """Rows that are `aligned` have an `&` each; others are centred. `width` is in em."""

    rows: list[str]
    width: float
    punctuation: str
    aligned: bool

    def latex(self, boxed: bool) -> str:
        """The body of an equation."""
        body = " \\\\\n".join(self.rows) + self.punctuation
        if len(self.rows) > 1:
            environment = "aligned" if self.aligned else "gathered"
            body = f"\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}"
        return rf"\boxed{{{body}}}" if boxed else body


def arranged(display: Display, limit: float) -> Arrangement | None:
    """Formulas side by side if they fit, and otherwise one under the other. None if one cannot be typeset."""
    formulas = [formula.row for formula in display.formulas if isinstance(formula, Math)]
    if len(formulas) < len(display.formulas):
        return None
    margin = _BOX * display.boxed + _PUNCTUATION
    for per_row in range(len(formulas), min(len(formulas) - 1, 1), -1):
        count = math.ceil(len(formulas) / per_row)
        cuts = (math.ceil(index * len(formulas) / count) for index in range(count + 1))
        groups = [formulas[start:end] for start, end in pairwise(cuts)]
        widest = max(sum(map(width, group)) + _GAP * (len(group) - 1) for group in groups)
        if widest + margin <= limit and (len(groups) == 1 or (len(formulas) > 3 and per_row <= 3)):
            texts = [r", \qquad ".join(map(source, group)) for group in groups]
            return Arrangement(
                [text + "," for text in texts[:-1]] + texts[-1:], widest + margin, display.punctuation, False
            )
    hung, flush = ([break_lines(row, limit - margin, hang=hang) for row in formulas] for hang in (True, False))
    can_hang = _width(hung) + margin <= limit and all(layout.head for layout in hung)
    layouts = hung if can_hang and _roughness(hung) <= _roughness(flush) else flush
    widest = _width(layouts)
    rows: list[str] = []
    for layout in layouts:
        rows[-1:] = [row + "," for row in rows[-1:]]
        rows += _rows(layout)
    return Arrangement(rows if rows[1:] else [source(formulas[0])], widest + margin, display.punctuation, True)


def _width(layouts: list[Layout]) -> float:
    return max(layout.head_width for layout in layouts) + max(layout.width - layout.head_width for layout in layouts)


def _roughness(layouts: list[Layout]) -> int:
    """The lines, with one that starts inside a product counted twice."""
    return sum(1 + line.tex.startswith(r"\times") for layout in layouts for line in layout.lines)


def _rows(layout: Layout) -> list[str]:
    first, *rest = layout.lines
    later = [("&" if line.starts_with_relation and layout.head else r"&\quad ") + line.tex for line in rest]
    return [f"{layout.head} &{first.tex}".lstrip(), *later]
