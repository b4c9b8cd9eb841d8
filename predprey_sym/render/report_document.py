"""A report as a document: the summary, every erratum, and then the rest."""

import re
from collections.abc import Iterator, Sequence

from predprey_sym.models.text import ModelText
from predprey_sym.notation.printing.boxes import source
from predprey_sym.proof.decision import Counterexample, Verdict
from predprey_sym.render.blocks import (
    Block,
    Code,
    Document,
    Entry,
    Field,
    Heading,
    Math,
    Paragraph,
    Span,
    Text,
    as_printed,
    counted,
    formula,
    listed,
    symbol,
)
from predprey_sym.render.changes import mark_rows, mark_texts
from predprey_sym.verification.claims import Aside, Claim
from predprey_sym.verification.report import Finding, PaperReport, Report

_SUBJECTS = {
    "minimum": "the minimum of ",
    "maximum": "the maximum of ",
    "inflection": "the inflection point of ",
    "equilibrium": "an equilibrium",
    "jacobian": "the Jacobian",
    "eigenvalue": "an eigenvalue",
    "stability": "stability",
    "transform": "the equations in new variables",
    "invariant": "a conserved quantity",
}
_NUMBER = r"-?[0-9]{1,40}(?:[./][0-9]{1,40})?(?:e[-+]?[0-9]{1,9})?"
_MEANINGS = (
    "Proved: reduced to zero symbolically under its assumptions, and no sample disagrees. "
    "Agrees: no proof was found, but it holds at high precision at every sampled point."
)


def summary(report: Report) -> str:
    """One line with the count of each verdict."""
    counts = report.counts
    parts = [counted(counts[Verdict.ERRATUM], "erratum", "errata"), f"{counts[Verdict.PROVED]} proved"]
    if counts[Verdict.AGREES]:
        parts.append(counted(counts[Verdict.AGREES], "agrees", "agree"))
    parts += [f"{counts[verdict]} {verdict}" for verdict in (Verdict.UNDECIDED, Verdict.UNREADABLE) if counts[verdict]]
    papers = f" in {len(report.papers)} papers" if len(report.papers) > 1 else ""
    unchecked = sum(len(paper.unchecked) for paper in report.papers)
    rest = f"; {counted(unchecked, 'other item')} not checked" if unchecked else ""
    return f"{counted(len(report.claims), 'claim')}{papers}: {', '.join(parts)}{rest}."


def report_document(report: Report) -> Document:
    papers = report.papers
    alone = len(papers) == 1
    blocks: list[Block] = []
    for paper in papers:
        origin: Text = (f"Source: {paper.source.rstrip('.')}.",) if paper.source else ()
        if not alone:
            blocks.append(
                Entry(paper.title, "", (Field("", (summary(Report((paper,))), " " * bool(origin), *origin)),))
            )
        elif origin:
            blocks.append(Paragraph(origin))
    for sections in (_errata, _the_rest):
        for paper in papers:
            for heading, content in sections(paper):
                if content:
                    blocks += [Heading(heading if alone else f"{heading}: {paper.title}"), *content]
    title = "Errata report" if report.errata else "Verification report"
    return Document(f"{title}: {papers[0].title}" if alone else title, "report", tuple(blocks), summary(report))


def _errata(paper: PaperReport) -> Iterator[tuple[str, Sequence[Block]]]:
    yield "Errata", _with_verdict(paper, Verdict.ERRATUM)


def _the_rest(paper: PaperReport) -> Iterator[tuple[str, Sequence[Block]]]:
    yield "Remarks", list(map(_aside, paper.remarks))
    for verdict in (Verdict.UNREADABLE, Verdict.UNDECIDED):
        yield verdict.capitalize(), _with_verdict(paper, verdict)
    models = _models(paper)
    passed = [_in_short(finding, len(models) > 1) for finding in paper.claims if finding.verdict.passed]
    yield "Claims that hold", [Paragraph((_MEANINGS,)), *passed] if passed else []
    yield "Models", [Entry(model.name, "", tuple(_model_fields(model))) for model in models]
    yield "Premises, taken as given", list(map(_aside, paper.premises))
    yield "Not checked", list(map(_aside, paper.unchecked))


def _models(paper: PaperReport) -> list[ModelText]:
    """Those of a claim file. A finding in a manuscript shows its own."""
    claims = (finding.claim for finding in paper.claims)
    return list(dict.fromkeys(claim.model for claim in claims if claim.model and not claim.place))


def _with_verdict(paper: PaperReport, verdict: Verdict) -> list[Entry]:
    named = len(_models(paper)) > 1
    return [_in_full(finding, named) for finding in paper.claims if finding.verdict is verdict]


def _aside(aside: Aside) -> Entry:
    fields = (Field("", (as_printed(aside.printed),)),) if aside.printed else ()
    if re.fullmatch(r".+:\d+", aside.place):
        return Entry("", "", fields, aside.text, aside.place)
    return Entry(aside.place, "", fields, aside.text)


def _entry(finding: Finding, fields: Sequence[Field]) -> Entry:
    status = str(finding.verdict)
    if finding.verdict is Verdict.AGREES:
        status += f" at {counted(finding.samples, 'sampled point')}"
    return Entry(finding.id, status, tuple(fields), finding.claim.note, finding.claim.place)


def _typeset(finding: Finding, latex: str) -> Math | Text:
    shown = latex if finding.claim.kind == "stability" else formula(latex)
    return shown if isinstance(shown, Math) else (shown,)


def _in_short(finding: Finding, named: bool) -> Entry:
    claim = finding.claim
    fields = [Field("", _typeset(finding, finding.understood) if finding.understood else (Code(claim.printed),))]
    sentences = [subject] if (subject := _subject(claim, named)) else []
    if finding.provided:
        sentences.append(("It holds provided that ", formula(finding.provided), ", which the text does not state."))
    if finding.exceptions:
        sentences.append(("It is undefined where ", formula(finding.exceptions), "."))
    if finding.matches_derivation is not None:
        sentences.append((_comparison(finding.matches_derivation),))
    if sentences:
        fields.append(Field("", tuple(span for sentence in sentences for span in (" ", *sentence))[1:]))
    return _entry(finding, fields)


def _comparison(matches: bool) -> str:
    return f"It {'matches' if matches else 'does not match'} the solution that predprey-sym derives."


def _in_full(finding: Finding, named: bool) -> Entry:
    claim = finding.claim
    printed, correction = Code(claim.printed), None
    understood = _typeset(finding, finding.understood) if finding.understood else None
    corrected = _typeset(finding, finding.corrected) if finding.corrected else None
    if finding.correction:
        printed, correction = mark_texts(claim.printed, finding.correction)
    if isinstance(understood, Math) and isinstance(corrected, Math):
        understood, corrected = map(Math, mark_rows(understood.row, corrected.row))
    if claim.kind == "stability":
        understood, corrected = None, None if correction else corrected
    fields = [
        ("Context", _subject(claim, named)),
        ("Printed", (printed,)),
        ("Read as", understood),
        *_reason(finding.reason),
        *(_counterexample(finding.counterexample) if finding.counterexample else ()),
        ("Should read", corrected),
        ("Correction", correction and (correction,)),
        ("Holds when", finding.holds_when and (formula(finding.holds_when),)),
        ("Undefined at", finding.exceptions and (formula(finding.exceptions),)),
        ("Derivation", finding.matches_derivation is not None and (_comparison(finding.matches_derivation),)),
        ("Curves", finding.curves),
    ]
    context = _model_fields(claim.model) if claim.model and claim.place else ()
    return _entry(finding, [*(Field(label, value) for label, value in fields if value), *context])


def _reason(reason: str) -> Iterator[tuple[str, Text]]:
    """A reader's message ends with the formula and a caret under the place, which becomes a mark."""
    found = re.fullmatch(r"(?s)(.*)\n(.*)\n( *)(\^+)\s*", reason)
    if not found:
        yield "Reason", (reason,) if reason else ()
        return
    message, line, indent, carets = found.groups()
    start = len(indent) - (len(line) - len(line.lstrip()))
    yield "Reason", (message,)
    yield "At", (Code(line.strip().ljust(start + len(carets)), ((max(start, 0), start + len(carets)),)),)


def _formulas(texts: Sequence[str]) -> Text:
    return listed([as_printed(text) for text in texts])


def _subject(claim: Claim, named: bool) -> Text:
    """What the claim is about, and what it adds to its model, which is `named` if the paper has several."""
    subject: list[Span] = [_SUBJECTS[claim.kind]] if claim.kind in _SUBJECTS else []
    subject += [as_printed(claim.of)] if claim.of else []
    subject += [" at ", as_printed(claim.at)] if claim.at else []
    clauses = [tuple(subject)] if subject else []
    if claim.model and named and not claim.place:
        clauses.append((f"in the model ‘{claim.model.name}’",))
    for words, texts in (("with ", claim.substitute + claim.define), ("assuming ", claim.assume)):
        clauses += [(words, *_formulas(texts))] if texts else []
    if not clauses:
        return ()
    first, *rest = listed(clauses, ", ")
    return (first[0].upper() + first[1:] if isinstance(first, str) else first, *rest, ".")


def _model_fields(model: ModelText) -> Iterator[Field]:
    parts = {"Equations": model.equations, "Start": model.initial, "Definitions": model.define, "Assumed": model.assume}
    return (Field(label, _formulas(texts)) for label, texts in parts.items() if texts)


def _counterexample(counterexample: Counterexample) -> Iterator[tuple[str, Text]]:
    yield "Counterexample", listed([_assignment(name, value) for name, value in counterexample.at.items()], ", ")
    printed, actual = _with_numbers(counterexample.printed), _with_numbers(counterexample.actual)
    yield "Values", ("Printed: ", *printed, ". Actual: ", *actual, ".")


def _with_numbers(text: str) -> Text:
    """The text with each number typeset, for a true minus sign and a power of ten."""
    pieces = re.split(f"(?<![^ (])({_NUMBER})(?![^ ,;)])", text)
    return tuple(formula(_number_latex(piece)) if index % 2 else piece for index, piece in enumerate(pieces) if piece)


def _number_latex(number: str) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", number)


def _assignment(name: str, value: str) -> Text:
    left = symbol(name)
    if left and re.fullmatch(_NUMBER, value):
        return (formula(f"{source(left.row)} = {_number_latex(value)}"),)
    return (left or name, " = ", *_with_numbers(value))
