"""Tokens to a syntax tree, by the grammar in formula.lark."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedToken

from predprey_sym.notation.glyphs import Gap
from predprey_sym.notation.reading import ReadError, Reading

_OPENERS = ("OPEN", "LBRACE", "BEGIN")
_CLOSERS = ("CLOSE", "RBRACE", "END")


@dataclass(slots=True)
class Node:
    """A token (its kind in capitals) or a rule of the grammar. `scripts` are the powers and marks that follow it."""

    kind: str
    text: str
    start: int
    end: int
    gap: Gap = Gap.NONE
    parts: tuple["Node", ...] = ()
    scripts: tuple["Node", ...] = ()
    upright: bool = False

    def bare(self) -> "Node":
        return replace(self, scripts=())

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in (*self.parts, *self.scripts):
            yield from child.walk()

    def row(self) -> list["Node"] | None:
        """The items inside, if this holds one expression and no list or relation."""
        if self.kind == "row":
            return list(self.parts)
        inside = self.kind in ("group", "bracket", "listing", "chain", "script") and len(self.parts) == 1
        return self.parts[0].row() if inside else None

    def holding(self, row: list["Node"]) -> "Node":
        """This group or bracket with other items inside."""
        return replace(self, parts=(Node("row", "", self.start, self.end, parts=tuple(row)),))


def _node(kind: str, children: list[Any], text: str = "", inner: slice = slice(None)) -> Node:
    nodes = [child.value if isinstance(child, Token) else child for child in children]
    return Node(kind, text, nodes[0].start, max(node.end for node in nodes), nodes[0].gap, tuple(nodes[inner]))


class _Tree(Transformer[Token, Node]):
    def listing(self, children: list[Any]) -> Node:
        return _node("listing", children)

    def chain(self, children: list[Any]) -> Node:
        return _node("chain", children)

    def row(self, children: list[Any]) -> Node:
        return _node("row", children)

    def factor(self, children: list[Any]) -> Node:
        whole = _node("factor", children)
        atom, *scripts = whole.parts
        inside = atom.row() if atom.kind == "group" else None
        if inside and len(inside) == 1 and not (inside[0].scripts and scripts):
            atom = replace(inside[0], gap=atom.gap)  # Braces round one item are invisible.
        return replace(atom, scripts=(*atom.scripts, *scripts), start=whole.start, end=whole.end)

    def script(self, children: list[Any]) -> Node:
        return _node("script", children, children[0].value.text, slice(1, None))

    def bracket(self, children: list[Any]) -> Node:
        return _node("bracket", children, children[0].value.text + children[2].value.text, slice(1, 2))

    def group(self, children: list[Any]) -> Node:
        group = _node("group", children, children[0].value.text, slice(1, -1))
        if len(group.parts) == 1:
            return group
        above, over, below = group.parts
        command = r"\frac" if over.text == r"\over" else r"\binom"
        return group.holding([replace(group, kind="FRACTION", text=command, parts=(above, below))])

    def command(self, children: list[Any]) -> Node:
        return _node(children[0].type, children, children[0].value.text, slice(1, None))

    def grid(self, children: list[Any]) -> Node:
        return _node("grid", children, children[0].value.text, slice(1, -1))


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("formula.lark").read_text(encoding="utf-8")
    return Lark(grammar, start="listing", parser="lalr", lexer="basic", transformer=_Tree(), maybe_placeholders=False)


def parse(tokens: list[Node], reading: Reading) -> Node:
    if not tokens:
        raise reading.error("The formula is empty", 0)
    if _has_outer_over(tokens):
        start, end = tokens[0].start, tokens[-1].end
        tokens = [Node("LBRACE", "{", start, start), *tokens, Node("RBRACE", "}", end, end)]
    parser = _parser().parse_interactive("")
    for index, node in enumerate([*tokens, Node("$END", "", tokens[-1].end, tokens[-1].end)]):
        token = Token(node.kind, "")
        token.value = node
        try:
            tree = parser.feed_token(token)
        except UnexpectedToken:
            raise _unexpected(node, tokens[:index], reading) from None
    while len(inside := tree.row() or []) == 1 and inside[0].kind == "group" and not inside[0].scripts:
        if inside[0].row() is not None:
            break
        tree = inside[0].parts[0]  # \boxed{a = b}
    return tree


def _has_outer_over(tokens: list[Node]) -> bool:
    depth = 0
    for token in tokens:
        depth += (token.kind in _OPENERS) - (token.kind in _CLOSERS)
        if token.kind == "OVER" and not depth:
            return not any(token.kind == "RELATION" for token in tokens)
    return False


def _unexpected(node: Node, before: list[Node], reading: Reading) -> ReadError:
    unclosed: list[Node] = []
    for token in before:
        if token.kind in _OPENERS:
            unclosed.append(token)
        elif token.kind in _CLOSERS and unclosed:
            unclosed.pop()
    shown = reading.text[node.start : node.end]
    incomplete = not before or before[-1].kind in ("RELATION", "SEPARATOR", *_OPENERS)
    if node.kind in ("$END", *_CLOSERS) and unclosed and not incomplete:
        opener = unclosed[-1]
        return reading.error(f"'{reading.text[opener.start : opener.end]}' is opened and never closed", opener.start)
    if node.kind in _CLOSERS and not unclosed:
        return reading.error(f"'{shown}' closes nothing", node.start)
    if node.kind == "$END":
        return reading.error("The formula stops before it is complete", node.start)
    return reading.error(f"'{shown}' was not expected here", node.start)
