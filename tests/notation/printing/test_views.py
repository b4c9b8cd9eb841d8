"""Lines, widths, plain text and MathML of printed formulas."""

import re
from xml.etree import ElementTree

import pytest

from predprey_sym.notation.formula import Scope
from predprey_sym.notation.printing.boxes import UnknownLatexError, parse, source
from predprey_sym.notation.printing.latex import latex
from predprey_sym.notation.printing.lines import break_lines, phrases
from predprey_sym.notation.printing.mathml import mathml
from predprey_sym.notation.printing.measure import width
from predprey_sym.notation.printing.plain import plain, to_ascii
from predprey_sym.notation.reader import read_formula
from predprey_sym.render.pdf import compile_with_log
from tests.notation.printing.samples import SYMBOLS, random_expressions, same

SCOPE = Scope(frozenset(symbol.name for symbol in SYMBOLS), ("x",))


@pytest.fixture(scope="module")
def formulas():
    return [(expression, parse(latex(expression, SCOPE))) for expression in random_expressions(3, 60, 4)]


def test_broken_lines_read_back_as_the_same_formula(formulas):
    broken = 0
    for expression, row in formulas:
        lines = break_lines(row, 12).lines
        broken += len(lines) > 1
        text = r" \\ ".join(line.tex for line in lines)
        assert same(read_formula(text, SCOPE).terms[0], expression), text
    assert broken > 15


def test_a_line_breaks_at_a_relation_rather_than_inside_a_side():
    layout = break_lines(parse("y = a + b + c + d = p + q + r + s"), 14, hang=True)
    assert (layout.head, [line.tex for line in layout.lines]) == ("y", ["= a + b + c + d", "= p + q + r + s"])


def test_phrases_are_short_and_lose_no_letter(formulas):
    for _, row in formulas:
        parts = phrases(row, 14)
        before, after = (
            sorted(re.findall("<mi[^>]*>[^<]+</mi>", "".join(map(mathml, rows)))) for rows in ([row], parts)
        )
        assert [letter for letter in after if "/" not in letter[:-5]] == [x for x in before if "/" not in x[:-5]]
        assert max(map(width, parts)) <= 20


def test_widths_are_estimated_closely_and_from_above(formulas, require):
    require("pdflatex")
    boxes = "".join(rf"\sbox0{{$\displaystyle {source(row)}$}}\typeout{{width \the\wd0}}" + "\n" for _, row in formulas)
    _, log = compile_with_log(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}a{boxes}\end{{document}}"
    )
    for (_, row), points in zip(formulas, re.findall(r"width ([\d.]+)pt", log), strict=True):
        actual = float(points) / 10
        assert 0.98 * actual - 0.1 <= width(row) <= 1.25 * actual + 0.5, source(row)


def test_mathml_is_well_formed_with_the_right_number_of_children(formulas):
    children = {"mfrac": 2, "msup": 2, "msub": 2, "msubsup": 3, "munderover": 3, "munder": 2, "mover": 2}
    rows = [row for _, row in formulas] + [
        parse(r"\sum_{j=1}^m \binom{m}{j} \bar{x}_0^2 < \mathcal{R}_0 \, {}_2F_1(a)")
    ]
    for row in rows:
        for element in ElementTree.fromstring(mathml(row)).iter():
            assert len(element) == children.get(element.tag, len(element))


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (r"\frac{A}{1 + Be^{-kt}}", "A/(1 + B e^(-k t))"),
        (r"\frac{As}{k} \log \frac{y(t)}{y_0}", "(A s/k) log(y(t)/y0)"),
        (r"\frac{a}{bc} - \frac{\frac{a}{b}}{c}", "a/(b c) - (a/b)/c"),
        (r"\frac{\mathrm{d}y}{\mathrm{d}t} \leq \int_0^t x(u) \, \mathrm{d}u", "dy/dt ≤ ∫_0^t x(u) du"),
        (r"\frac{1}{k(a)^2} + \frac{\log a}{b}", "1/(k(a)^2) + (log a)/b"),
        (r"\unknown{a}", r"\unknown{a}"),
    ],
)
def test_plain_text_brackets_what_the_layout_grouped(formula, text):
    assert plain(formula) == text


def test_a_continued_fraction_is_written_in_every_view():
    """Any view that worked out a part twice would take 2^25 steps."""
    text = r"\frac{a}{1 + " * 25 + "b" + "}" * 25
    row = parse(latex(read_formula(text)))
    assert plain(source(row)).count("a/") == mathml(row).count("<mi>a</mi>") == 25
    assert len(break_lines(row, 20).lines) > 1


def test_plain_text_has_an_ascii_form():
    assert to_ascii(plain(r"\nu \leq \infty") + " Müller") == "nu <= oo Muller"


@pytest.mark.parametrize("formula", [r"\input{a}", r"\text{\input a}", "a^^5c", "a % b", "$", "(a", "{a", "a^b^c", "é"])
def test_only_known_latex_is_accepted(formula):
    with pytest.raises(UnknownLatexError):
        parse(formula)
