"""A wrong solution beside the true one, in LaTeX's picture environment and in SVG."""

import html
import math
import re
from collections.abc import Iterator
from itertools import pairwise

from predprey_sym.notation.printing.boxes import source
from predprey_sym.notation.printing.plain import plain_row
from predprey_sym.render.blocks import printable, symbol
from predprey_sym.render.sketch import CAPTION, HEIGHT, WIDTH, Point, dashed, sketch
from predprey_sym.render.writers.escaping import escape
from predprey_sym.verification.report import Curves

_LONGEST_LABEL = 12
_LEFT, _BELOW, _ABOVE = 38, 24, 18
# TeX draws a line as a row of dots, this far apart.
_DOT_SPACING = 0.3


def _latex_label(name: str) -> str:
    found = symbol(name)
    return f"${source(found.row)}$" if found else escape(name[:_LONGEST_LABEL])


def _plain_label(name: str) -> str:
    found = symbol(name)
    return plain_row(found.row) if found else name[:_LONGEST_LABEL]


def _latex_number(label: str) -> str:
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\cdot10^{\1\2}", label).removeprefix(r"1\cdot") + "$"


def _strokes(lines: list[list[Point]]) -> Iterator[str]:
    for line in lines:
        for (x, y), (u, v) in pairwise(line):
            dots = math.ceil(math.dist((x, y), (u, v)) / _DOT_SPACING) or 1
            yield rf"\qbezier[{dots}]({x:.1f},{y:.1f})({(x + u) / 2:.2f},{(y + v) / 2:.2f})({u:.1f},{v:.1f})"


def latex_picture(curves: Curves) -> str | None:
    drawing = sketch(curves)
    if drawing is None:
        return None
    key_height = HEIGHT + 11
    wrong = [
        dash
        for line in [*drawing.printed, [(WIDTH - 50, key_height), (WIDTH - 32, key_height)]]
        for dash in dashed(line)
    ]
    lines = [
        rf"{CAPTION}:\\*[3pt]{{\setlength{{\unitlength}}{{1pt}}\scriptsize",
        rf"\begin{{picture}}({WIDTH + _LEFT:.0f},{HEIGHT + _BELOW + _ABOVE:.0f})(-{_LEFT},-{_BELOW})",
        rf"\put(0,0){{\line(1,0){{{WIDTH:.0f}}}}}\put(0,0){{\line(0,1){{{HEIGHT:.0f}}}}}",
        *(
            rf"\put({x:.1f},0){{\line(0,-1){{2}}}}\put({x:.1f},-4){{\makebox(0,0)[t]{{{_latex_number(label)}}}}}"
            for x, label in drawing.time_ticks
        ),
        *(
            rf"\put(0,{y:.1f}){{\line(-1,0){{2}}}}\put(-4,{y:.1f}){{\makebox(0,0)[r]{{{_latex_number(label)}}}}}"
            for y, label in drawing.value_ticks
        ),
        rf"\put({WIDTH / 2:.0f},-15){{\makebox(0,0)[t]{{\small {_latex_label(curves.time_name)}}}}}",
        rf"\put(0,{key_height:.0f}){{\makebox(0,0){{\small {_latex_label(curves.state_name)}}}}}",
        rf"\put({WIDTH - 78:.0f},{key_height - 2:.0f}){{true}}\put({WIDTH - 28:.0f},{key_height - 2:.0f}){{printed}}",
        r"\linethickness{0.8pt}{\predpreytrue",
        *_strokes([*drawing.actual, [(WIDTH - 100, key_height), (WIDTH - 82, key_height)]]),
        r"}{\predpreywrong",
        *_strokes(wrong),
        r"}\end{picture}}",
    ]
    return "%\n".join(lines)


def svg_picture(curves: Curves) -> str | None:
    drawing = sketch(curves)
    if drawing is None:
        return None

    def path(lines: list[list[Point]], style: str) -> str:
        moves = ("M" + "L".join(f"{x:.1f} {HEIGHT - y:.1f}" for x, y in line) for line in lines)
        return f'<path class="{style}" d="{"".join(moves)}"/>'

    def text(x: float, y: float, content: str, anchor: str = "middle") -> str:
        return f'<text x="{x:.1f}" y="{HEIGHT - y:.1f}" text-anchor="{anchor}">{html.escape(printable(content))}</text>'

    key_height = HEIGHT + 11
    ticks = [[(x, 0.0), (x, -2.0)] for x, _ in drawing.time_ticks] + [
        [(0.0, y), (-2.0, y)] for y, _ in drawing.value_ticks
    ]
    box = f"-{_LEFT} -{_ABOVE} {WIDTH + _LEFT + 16:.0f} {HEIGHT + _BELOW + _ABOVE:.0f}"
    parts = [
        f'{CAPTION}:<svg viewBox="{box}" role="img" aria-label="The printed solution beside the true one">',
        path([[(0, HEIGHT), (0, 0), (WIDTH, 0)], *ticks], "axis"),
        path([*drawing.actual, [(WIDTH - 100, key_height), (WIDTH - 82, key_height)]], "true"),
        path([*drawing.printed, [(WIDTH - 50, key_height), (WIDTH - 32, key_height)]], "wrong"),
        *(text(x, -10, label) for x, label in drawing.time_ticks),
        *(text(-4, y - 2, label, "end") for y, label in drawing.value_ticks),
        text(WIDTH / 2, -21, _plain_label(curves.time_name)),
        text(0, key_height - 2, _plain_label(curves.state_name)),
        text(WIDTH - 78, key_height - 2, "true", "start"),
        text(WIDTH - 28, key_height - 2, "printed", "start"),
        "</svg>",
    ]
    return "".join(parts)
