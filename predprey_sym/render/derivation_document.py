"""A derivation as a document: its sections in order, and then how each step was checked."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from itertools import count, groupby

import sympy as sp
from sympy.core.function import AppliedUndef

from predprey_sym.derivation import record
from predprey_sym.derivation.record import Derivation, Premise, Remark, Section, Step
from predprey_sym.notation.formula import Scope
from predprey_sym.notation.printing.conditions import gathered
from predprey_sym.notation.printing.latex import latex
from predprey_sym.notation.prose import Prose
from predprey_sym.proof.decision import Verdict
from predprey_sym.render.blocks import (
    Block,
    Display,
    Document,
    Heading,
    Paragraph,
    Reference,
    Table,
    Text,
    counted,
    formula,
    listed,
)

Item = Step | Premise | Remark | record.Table


def scope_of(derivation: Derivation) -> Scope:
    """The names in which the derivation is printed, and in which its formulas read back."""
    equations = [e for section in derivation.sections for item in section.items for e in _equations(item)]
    system = derivation.model.context.system
    time = system.time if system else sp.Symbol("t")
    calls = {call for equation in equations for call in equation.atoms(AppliedUndef)}
    states = {call.name for call in calls if call.args == (time,)}
    symbols = {symbol.name for equation in equations for symbol in equation.atoms(sp.Symbol)}
    symbols |= {parameter.symbol.name for parameter in derivation.model.parameters}
    functions = frozenset(call.name for call in calls) - states
    return Scope(frozenset(symbols - states), tuple(sorted(states)), time.name, functions)


def _equations(item: Item) -> tuple[sp.Basic, ...]:
    if isinstance(item, Step):
        return (item.equation,)
    return item.equations if isinstance(item, Premise) else ()


def derivation_document(derivation: Derivation, brief: bool) -> Document:
    sections = main_sections(derivation) if brief else derivation.sections
    author = _Author(scope_of(derivation))
    blocks: list[Block] = []
    for section in sections:
        blocks.append(Heading(section.title))
        for before, item, after in zip((None, *section.items), section.items, (*section.items[1:], None), strict=False):
            blocks += author.blocks(item, before, after)
    if author.numbered:
        blocks += [Heading("How the steps were checked"), *author.checks(derivation, brief)]
    return Document(derivation.title, _key(derivation, brief), tuple(blocks))


def main_sections(derivation: Derivation) -> tuple[Section, ...]:
    """The first section, the main steps and remarks, the tables, and the definitions that these use."""
    needed: set[str] = set()
    sections = []
    for section in reversed(derivation.sections):
        kept: list[Item] = []
        for item in reversed(section.items):
            if isinstance(item, Premise):
                defined = {name for e in item.equations for name in _names(e.args[0] if e.is_Relational else e)}
                keep = section is derivation.sections[0] or bool(defined & needed)
            else:
                keep = isinstance(item, record.Table) or item.main
            if keep:
                kept.insert(0, item)
                needed.update(name for part in _mathematics(item) for name in _names(part))
        if kept:
            sections.append(Section(section.title, tuple(kept)))
    return tuple(reversed(sections))


def _names(node: sp.Basic) -> set[str]:
    return {atom.name for atom in node.atoms(sp.Symbol, AppliedUndef)}


def _mathematics(item: Item) -> list[sp.Basic]:
    sentences = [cell for row in item.rows for cell in row] if isinstance(item, record.Table) else [item.sentence]
    inline = [part for sentence in sentences for part in sentence.parts if isinstance(part, sp.Basic)]
    return [*inline, *_equations(item), *getattr(item, "conditions", ())]


def _key(derivation: Derivation, brief: bool) -> str:
    """Users' own models all have one name, so the key ends with a digest of what was derived."""
    model = derivation.model
    identity = repr((derivation.title, model.name, model.prey, model.fixed, model.context, derivation.method))
    words = re.findall("[a-z0-9]+", f"{model.name[:40]} {derivation.method or ''} {'brief' * brief}".lower())
    return "-".join([*words, hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:6]])


def _goes_on(item: Item | None) -> bool:
    """Whether the item's words finish the sentence before it, as "where" does."""
    if item is None or isinstance(item, record.Table):
        return False
    first = item.sentence.parts[0] if item.sentence.parts else "and"
    return isinstance(first, str) and first[:1].islower()


class _Author:
    """Turns items into blocks, and numbers them as it goes."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._equations, self._tables = count(1), count(1)
        self.numbered: list[tuple[int, Step]] = []

    def _text(self, sentence: Prose) -> Text:
        return tuple(p if isinstance(p, str) else formula(latex(p, self._scope, inline=True)) for p in sentence.parts)

    def _conditions(self, conditions: Sequence[sp.Basic], last: str = " and ") -> Text:
        return listed([formula(group) for group in gathered(conditions, self._scope)], last)

    def blocks(self, item: Item, before: Item | None, after: Item | None) -> Iterator[Block]:
        if isinstance(item, record.Table):
            rows = tuple(tuple(map(self._text, row)) for row in item.rows)
            yield Table(next(self._tables), item.caption, item.header, rows)
            return
        if item.sentence.parts:
            after_display = before is not None and bool(_equations(before))
            yield Paragraph(
                self._text(item.sentence), after_display and not getattr(before, "result", False) or _goes_on(item)
            )
        if not (equations := _equations(item)):
            return
        number = next(self._equations)
        formulas = tuple(formula(latex(equation, self._scope)) for equation in equations)
        stop = "," if _goes_on(after) else "."
        if isinstance(item, Step):
            self.numbered.append((number, item))
            if conditions := self._conditions(item.conditions):
                yield Display(formulas, number, item.result)
                yield Paragraph(("for ", *conditions, stop), continues=True)
                return
        yield Display(formulas, number, isinstance(item, Step) and item.result, stop)

    def checks(self, derivation: Derivation, brief: bool) -> Iterator[Block]:
        steps = derivation.steps
        proved = sum(step.verdict is Verdict.PROVED for step in steps)
        tally = (
            f"All {len(steps)} steps" if proved == len(steps) > 1 else f"{proved} of the {counted(len(steps), 'step')}"
        )
        yield Paragraph(
            (
                f"{tally}{' of the full derivation' * brief} {'was' if proved == 1 else 'were'} proved ",
                "by predprey-sym: ",
                "each was reduced symbolically under its stated conditions, and no numerical sample disagreed.",
            )
        )
        for number, step in self.numbered:
            if step.verdict is not Verdict.PROVED:
                points = counted(step.decision.samples, "sampled point")
                yield Paragraph(
                    ("Equation ", Reference(number), f" was not proved. It agrees at high precision at {points}.")
                )
        if brief:
            return
        rows = []
        for (rule, outcome), run in groupby(self.numbered, key=lambda pair: (pair[1].rule, self._outcome(pair[1]))):
            first, *rest = (number for number, _ in run)
            consecutive = len(rest) > 1 and rest[-1] - first == len(rest)
            numbers = (
                (Reference(first), "–", Reference(rest[-1]))
                if consecutive
                else listed([*map(Reference, (first, *rest))], ", ")
            )
            rows.append((numbers, (rule,), outcome))
        yield Table(
            next(self._tables), "The rule and the check of each step.", ("Equation", "Rule", "Check"), tuple(rows)
        )

    def _outcome(self, step: Step) -> Text:
        decision = step.decision
        verdict = "proved" if step.verdict is Verdict.PROVED else f"agrees at {counted(decision.samples, 'point')}"
        exceptions = self._conditions(decision.exceptions, " or ")
        return (verdict, "; undefined at ", *exceptions) if exceptions else (verdict,)
