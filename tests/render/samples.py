"""The catalogue's derivations, and small made-up ones and reports with whatever text a test wants in them."""

import math
from functools import cache

import sympy as sp

from predprey_sym.derivation.pipeline import derive_model, methods
from predprey_sym.derivation.record import Derivation, Premise, Remark, Section, Step, Table
from predprey_sym.models.catalogue import find_model
from predprey_sym.models.model import Family, Model
from predprey_sym.models.text import ModelText
from predprey_sym.notation.prose import prose
from predprey_sym.proof.context import Context
from predprey_sym.proof.decision import Counterexample, Decision, Verdict
from predprey_sym.verification.claims import Aside, Claim
from predprey_sym.verification.report import Curves, Finding, PaperReport, Report

PROVED = Decision(Verdict.PROVED, "It reduces to zero.")
HOSTILE = r"50% R&D a_b #1 $x$ ~^ \input{/no/such/file} <script>alert(1)</script> `|` [a](b) *c* }"


def derived(name, method=None):
    return _derived(name, method or next(iter(methods(find_model(name))), None))


@cache
def _derived(name, method):
    return derive_model(find_model(name), method)


def step(equation, sentence="Then", decision=PROVED, **options):
    return Step("a rule", prose(sentence), equation, decision, Context(), **options)


def derivation_of(*items, title="A derivation"):
    model = Model("own", title, "A summary.", Family.DRIVEN_PREDATOR, (), Context())
    return Derivation(model, None, title, (Section(title, items),), {}, (), {}, None)


def derivation_saying(text):
    a, b = sp.symbols("a b")
    words = prose("{} and {}", text, a)
    return derivation_of(
        Premise(words, (sp.Eq(a, b + 1),)), Remark(words), Table(text, (text, "b"), ((words, words),)), title=text
    )


def report_of(*findings, title="A paper", **parts):
    return Report((PaperReport(title, findings, **parts),))


def curves(printed=lambda t: math.exp(t / 4), actual=lambda t: 3 - 2 * math.exp(-t)):
    times = tuple(index / 8 for index in range(41))
    return Curves("t", "y", times, tuple(map(printed, times)), tuple(map(actual, times)))


def erratum(**changes):
    fields = {
        "claim": Claim("eq-2", r"y = \frac{A}{1 + B e^{kt}}", note="Section 3"),
        "verdict": Verdict.ERRATUM,
        "reason": "The two sides differ.",
        "understood": r"y(t) = \frac{A}{1 + Be^{kt}}",
        "counterexample": Counterexample({"A0": "2", "k": "1/10"}, "1.25", "-3.5"),
        "correction": r"y = \frac{A}{1 + B e^{-kt}}",
        "corrected": r"y(t) = \frac{A}{1 + Be^{-kt}}",
        "holds_when": "k = 0",
        "curves": curves(),
    }
    return Finding(**{**fields, **changes})


def mixed_report():
    return report_of(
        Finding(
            Claim("eq-1", "a = a"), Verdict.PROVED, "Zero.", "a = a", exceptions="A_0 = A", matches_derivation=True
        ),
        erratum(),
        Finding(Claim("eq-3", "b = b"), Verdict.AGREES, "No proof.", "b = b", samples=24, provided="b > 0"),
        Finding(Claim("eq-4", "c = c"), Verdict.UNDECIDED, "It ran past the time limit.", "c = c"),
        Finding(Claim("eq-5", "d = )"), Verdict.UNREADABLE, "Unexpected bracket.\n  d = )\n      ^"),
        source="doi:10.1/x",
        unchecked=(Aside("Figure 2", "A plot."),),
        premises=(Aside("paper.tex:3", "The model.", "x' = x"),),
        remarks=(Aside("paper.tex:9", "Both v and nu are used."),),
    )


def report_saying(text):
    """Every piece of text that a user can reach is `text`."""
    model = ModelText(text, (text,), assume=(text,))
    claim = Claim(text, text, "minimum", model, (text,), (text,), text, text, note=text)
    texts = dict.fromkeys(["reason", "understood", "corrected", "holds_when", "exceptions"], text)
    drawn = Curves(text, text, (0.0, 1.0), (1.0, 2.0), (1.0, 3.0))
    asides = (Aside(text, text, text),)
    return report_of(
        erratum(claim=claim, correction=text + "1", counterexample=Counterexample({text: text}, text, text), **texts),
        erratum(claim=Claim(text, text, place=f"{text}:4", model=model), curves=drawn),
        Finding(claim, Verdict.PROVED, text, text, provided=text),
        title=text,
        source=text,
        unchecked=asides,
        premises=asides,
        remarks=asides,
    )
