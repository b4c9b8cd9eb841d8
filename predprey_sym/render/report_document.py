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
        origin: Text = ("Source: ", Code(paper.source), ".") if paper.source else ()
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
    yield "Errata", [_in_full(finding) for finding in paper.claims if finding.verdict is Verdict.ERRATUM]


def _the_rest(paper: PaperReport) -> Iterator[tuple[str, Sequence[Block]]]:
    yield "Remarks", list(map(_aside, paper.remarks))
    for verdict in (Verdict.UNREADABLE, Verdict.UNDECIDED):
        yield verdict.capitalize(), [_in_full(finding) for finding in paper.claims if finding.verdict is verdict]
    passed = [_in_short(finding) for finding in paper.claims if finding.verdict.passed]
    yield "Claims that hold", [Paragraph((_MEANINGS,)), *passed] if passed else []
    models = dict.fromkeys(f.claim.model for f in paper.claims if f.claim.model and not f.claim.place)
    yield "Models", [Entry(model.name, "", tuple(_model_fields(model))) for model in models]
    yield "Premises, taken as given", list(map(_aside, paper.premises))
    yield "Not checked", list(map(_aside, paper.unchecked))


def _aside(aside: Aside) -> Entry:
    fields = (Field("", (Code(aside.printed),)),) if aside.printed else ()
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


def _in_short(finding: Finding) -> Entry:
    claim = finding.claim
    fields = [Field("", _typeset(finding, finding.understood) if finding.understood else (Code(claim.printed),))]
    sentences = [_subject(claim)] if claim.kind != "statement" or claim.assume or claim.define else []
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


def _in_full(finding: Finding) -> Entry:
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
        ("Claim", _subject(claim)),
        ("Printed", (printed,)),
        ("Read as", understood),
        *_reason(finding.reason),
        ("Counterexample", finding.counterexample and _counterexample(finding.counterexample)),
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


def _codes(texts: Sequence[str]) -> Text:
    return listed([Code(text) for text in texts])


def _subject(claim: Claim) -> Text:
    """What the claim is about, and what it adds to its model."""
    subject: list[Span] = [_SUBJECTS[claim.kind]] if claim.kind in _SUBJECTS else []
    subject += [Code(claim.of)] if claim.of else []
    subject += [" at ", Code(claim.at)] if claim.at else []
    clauses = [tuple(subject)] if subject else []
    if claim.model and not claim.place:
        clauses.append((f"in the model ‘{claim.model.name}’",))
    for words, texts in (("with ", claim.substitute + claim.define), ("assuming ", claim.assume)):
        clauses += [(words, *_codes(texts))] if texts else []
    if not clauses:
        return ()
    first, *rest = listed(clauses, ", ")
    return (first[0].upper() + first[1:] if isinstance(first, str) else first, *rest, ".")


def _model_fields(model: ModelText) -> Iterator[Field]:
    parts = {"Equations": model.equations, "Start": model.initial, "Definitions": model.define, "Assumed": model.assume}
    return (Field(label, _codes(texts)) for label, texts in parts.items() if texts)


def _counterexample(counterexample: Counterexample) -> Text:
    point = listed([_assignment(name, value) for name, value in counterexample.at.items()], ", ")
    opening = ("At ", *point, ": printed ") if point else ("Printed ",)
    return (*opening, _number(counterexample.printed), ", actual ", _number(counterexample.actual), ".")


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]{1,40}([./][0-9]{1,40})?", text))


def _number(text: str) -> Span:
    return formula(text) if _is_number(text) else text


def _assignment(name: str, value: str) -> Text:
    left = symbol(name)
    if left is None:
        return (f"{name} = ", _number(value))
    return (formula(f"{source(left.row)} = {value}"),) if _is_number(value) else (left, f" = {value}")
