"""A derivation as a document: its sections in order, and then how each step was checked."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby

import sympy as sp
from sympy.core.function import AppliedUndef

from predprey_sym.derivation import record
from predprey_sym.derivation.record import Derivation, Premise, Remark, Section, Step
from predprey_sym.models.model import Model
from predprey_sym.notation.formula import Scope
from predprey_sym.notation.printing.conditions import gathered
from predprey_sym.notation.printing.latex import latex
from predprey_sym.notation.prose import Prose, prose
from predprey_sym.proof.decision import Verdict
from predprey_sym.render.blocks import (
    Block,
    Display,
    Document,
    Heading,
    Paragraph,
    Reference,
    Span,
    Table,
    Text,
    counted,
    formula,
    listed,
)

Item = Step | Premise | Remark | record.Table

_FULL_PARAGRAPH = 160
_JOINTS: dict[object, str] = {", ": ",", " and ": "&"}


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


def scope_for(equation: sp.Basic, scope: Scope) -> Scope:
    """A differential equation in a rescaled time has that time, and its own states."""
    rate = equation.args[0] if equation.is_Relational else None
    if not (isinstance(rate, sp.Derivative) and isinstance(rate.expr, AppliedUndef)):
        return scope
    time = rate.variables[0]
    states = {call.name for call in equation.atoms(AppliedUndef) if call.args == (time,)}
    if time.name == scope.time or not any(call.name in states for call in equation.args[1].atoms(AppliedUndef)):
        return scope
    return replace(scope, time=time.name, states=tuple(sorted(states)), functions=scope.functions - states)


def _equations(item: Item) -> tuple[sp.Basic, ...]:
    if isinstance(item, Step):
        return (item.equation,)
    return item.equations if isinstance(item, Premise) else ()


def derivation_document(derivation: Derivation, brief: bool) -> Document:
    sections = main_sections(derivation) if brief else derivation.sections
    author = _Author(scope_of(derivation))
    blocks: list[Block] = []
    for section in sections:
        blocks += author.section(_with_parameters(section, derivation.model) if section is sections[0] else section)
    if author.numbered:
        blocks += [Heading("How the steps were checked"), *_checks(author, derivation)]
    return Document(derivation.title, _key(derivation, brief), tuple(blocks))


def main_sections(derivation: Derivation) -> tuple[Section, ...]:
    """The model, the main steps and remarks, the tables, and the definitions that these use."""
    needed: set[str] = set()
    sections = []
    for section in reversed(derivation.sections):
        first = section is derivation.sections[0]
        stands_alone = all(isinstance(item, Premise) for item in section.items)
        kept: list[Item] = []
        begun = False  # The item kept last finishes a sentence that this one begins.
        for item in reversed(section.items):
            if isinstance(item, Premise):
                defined = {name for e in item.equations for name in _names(e.args[0] if e.is_Relational else e)}
                keep = first or stands_alone or bool(defined & needed)
            else:
                keep = isinstance(item, record.Table) or item.main or (first and isinstance(item, Remark))
            keep = keep or begun
            begun = keep and _goes_on(item)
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


def _stop_before(item: Item | None) -> str:
    """The punctuation after a display. There is none between a subject and its verb."""
    if not _goes_on(item):
        return "."
    return "" if re.match(r"(is|are|has|have|holds|gives)\b", str(getattr(item, "sentence", ""))) else ","


def _trailing_conditions(item: Item) -> tuple[sp.Basic, ...]:
    """What follows a display. A result always repeats its conditions; another step does if its sentence lacks any."""
    if not isinstance(item, Step):
        return ()
    said = [part for part in item.sentence.parts if isinstance(part, sp.Basic)]
    said += [inner for part in said if isinstance(part, sp.And | sp.Or) for inner in part.args]
    parts = [
        part for whole in item.conditions for part in (whole.args if isinstance(whole, sp.And | sp.Or) else [whole])
    ]
    return item.conditions if item.result or not all(part in said for part in parts) else ()


def _runs(items: Sequence[Item]) -> list[list[Item]]:
    """Steps that only an "and" joins share one display."""
    runs: list[list[Item]] = []
    for before, item in zip((None, *items), items, strict=False):
        joined = isinstance(before, Step) and isinstance(item, Step) and item.text.strip() in ("and", "")
        if joined and all(getattr(before, name) == getattr(item, name) for name in ("conditions", "result", "verdict")):
            runs[-1].append(item)
        else:
            runs.append([item])
    return runs


def _length(paragraph: Paragraph) -> int:
    return sum(len(span) for span in paragraph.text if isinstance(span, str))


def _is_inequality(part: object) -> bool:
    return isinstance(part, sp.And) or (isinstance(part, sp.Rel) and not isinstance(part, sp.Eq))


class _Author:
    """Turns items into blocks, and numbers them as it goes."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._equations, self._tables = count(1), count(1)
        self.numbered: list[tuple[int, Step]] = []

    def conditions(self, conditions: Sequence[sp.Basic], last: str = " and ") -> Text:
        groups = gathered(conditions, self._scope)
        has_lists = len(groups) > 2 and any(", " in group for group in groups)
        return listed(list(map(formula, groups)), *((";" + last, "; ") if has_lists else (last,)))

    def _text(self, sentence: Prose) -> Text:
        """A list of inequalities that ends with "and" is gathered, as a, b > 0 or a < x < b."""
        parts = sentence.parts
        shape = "".join("c" if _is_inequality(part) else _JOINTS.get(part, ".") for part in parts)
        spans: list[Span] = []
        for found in re.finditer("(?:c,)*c&c|.", shape):
            first, *_ = run = parts[found.start() : found.end()]
            if _is_inequality(first) and (len(run) > 1 or isinstance(first, sp.And)):
                spans += self.conditions(run[::2])
            else:
                spans.append(first if isinstance(first, str) else formula(latex(first, self._scope, inline=True)))
        return tuple(spans)

    def section(self, section: Section) -> list[Block]:
        blocks: list[Block] = [Heading(section.title)]
        runs = _runs(section.items)
        befores, afters = [None, *(run[-1] for run in runs)], [*(run[0] for run in runs[1:]), None]
        for before, run, after in zip(befores, runs, afters, strict=False):
            last, (first, *rest) = blocks[-1], list(self._blocks(run, after)) or [Paragraph(())]
            # A result ends its paragraph, apart from remarks on it.
            opens = isinstance(before, Step) and before.result and not isinstance(run[0], Remark)
            if isinstance(first, Paragraph) and (_goes_on(run[0]) or not opens):
                if isinstance(last, Paragraph) and (_goes_on(run[0]) or _length(last) < _FULL_PARAGRAPH):
                    blocks.pop()
                    first = replace(last, text=(*last.text, " ", *first.text))
                elif isinstance(last, Display):
                    first = replace(first, continues=True)
            blocks += [first, *rest]
        return blocks

    def _blocks(self, run: list[Item], after: Item | None) -> Iterator[Block]:
        item = run[0]
        if isinstance(item, record.Table):
            rows = tuple(tuple(map(self._text, row)) for row in item.rows)
            yield Table(next(self._tables), item.caption.rstrip(".") + ".", item.header, rows)
            return
        if item.sentence.parts:
            yield Paragraph(self._text(item.sentence))
        if not (equations := [equation for each in run for equation in _equations(each)]):
            return
        number = next(self._equations)
        self.numbered += [(number, each) for each in run if isinstance(each, Step)]
        formulas = tuple(formula(latex(equation, scope_for(equation, self._scope))) for equation in equations)
        boxed, conditions = isinstance(item, Step) and item.result, self.conditions(_trailing_conditions(item))
        stop = _stop_before(after)
        yield Display(formulas, number, boxed, "" if conditions else stop)
        if conditions:
            yield Paragraph(("for ", *conditions, stop), continues=True)


def _with_parameters(section: Section, model: Model) -> Section:
    """The section that states the model, with what its parameters mean before its first step."""
    # A meaning that several share, such as "parameter of the prey", explains none of them.
    uses = Counter(parameter.meaning for parameter in model.parameters) + Counter(["parameter"])
    meanings = [prose("{}{}", p.symbol, f" ({p.meaning})" * (uses[p.meaning] == 1)) for p in model.parameters]
    if all(uses[parameter.meaning] > 1 for parameter in model.parameters):
        return section
    slots = ", ".join(["{}"] * (len(meanings) - 1))
    remark = Remark(prose(f"The parameters are {slots} and {{}}." if slots else "The parameter is {}.", *meanings))
    items = section.items
    place = next((i for i, item in enumerate(items) if isinstance(item, Step) and not _goes_on(item)), len(items))
    return Section(section.title, (*items[:place], remark, *items[place:]))


def _references(numbers: Sequence[int]) -> Text:
    """As in (3), (4) and (6)-(9)."""
    items: list[Span | Text] = []
    for _, run in groupby(enumerate(sorted(set(numbers))), key=lambda pair: pair[1] - pair[0]):
        references = [Reference(number) for _, number in run]
        items += [(references[0], "–", references[-1])] if len(references) > 2 else references
    return listed(items)


def _checks(author: _Author, derivation: Derivation) -> Iterator[Block]:
    steps = derivation.steps
    proved = [number for number, step in author.numbered if step.verdict is Verdict.PROVED]
    total = sum(step.verdict is Verdict.PROVED for step in steps)
    tally = f"all {total} steps" if total == len(steps) > 1 else f"{total} of the {counted(len(steps), 'step')}"
    whole = " of the full derivation" * (len(author.numbered) < len(steps))
    text: list[Span] = [f"The program predprey-sym proved {tally}{whole}."]
    if proved:
        text += [" Each of equations " if len(set(proved)) > 1 else " Equation ", *_references(proved)]
        text += [" was reduced to zero symbolically under its conditions, and no numerical sample disagreed with it."]
    for number, step in author.numbered:
        if step.verdict is not Verdict.PROVED:
            points = counted(step.decision.samples, "sampled point")
            text += [" Equation ", Reference(number), f" was not proved: it agrees at high precision at {points}."]
    if any(isinstance(item, Premise) for section in derivation.sections for item in section.items):
        text += [" The other equations are premises or definitions."]
    yield Paragraph(tuple(text))
    undefined: dict[Text, list[int]] = {}
    for number, step in author.numbered:
        if exceptions := author.conditions(step.decision.exceptions, " or "):
            undefined.setdefault(exceptions, []).append(number)
    for exceptions, numbers in undefined.items():
        noun, verb = ("equations", "are") if len(set(numbers)) > 1 else ("equation", "is")
        yield Paragraph((f"As written, {noun} ", *_references(numbers), f" {verb} undefined where ", *exceptions, "."))
