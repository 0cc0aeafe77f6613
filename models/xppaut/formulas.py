"""XPPAUT's formulas, whose operators bind differently from ours.

| is as loose as +, & as *, and comparisons as tight as ^. All of them associate to the left.
"""

from __future__ import annotations

from collections.abc import Callable

from preyscope.models.formula.grammar import TokenReader
from preyscope.models.formula.syntax import Kind, Node
from preyscope.models.formula.tokens import tokenize
from preyscope.models.formula.value import RELATIONS
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NESTING, MAX_TERMS
from preyscope.models.xppaut.lines import Line

# sum(a, b)of(f) is a call of SUM on a, b and f, in which the name INDEX runs from a to b.
SUM, INDEX = "#sum", "i'"


def parse_formula(line: Line) -> Node:
    """The formula without brackets. Names keep the case that they were written in."""
    if len(line.text) > MAX_TERMS:
        raise Fault(f"This formula is past the limit of {MAX_TERMS:,} characters.", line.at)
    parser = _Parser(list(tokenize(line.text, line.offsets)))
    formula = parser.sum()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return formula


class _Parser(TokenReader):
    def sum(self) -> Node:
        with self.nested():
            return self._level(self._product, "sum", {"+": None, "-": "minus"}, "|", "or")

    def _product(self) -> Node:
        if sign := self.take("-"):
            # -a&b is (-a)&b, but -a*b may as well be -(a*b), as a paper would print it.
            with self.nested():
                rest = self._product()
            return rest if rest.kind == "and" else Node("minus", (rest,), sign.at)
        self.take("+")
        return self._level(self._signed, "product", {"*": None, "/": "over"}, "&", "and")

    def _level(
        self,
        read: Callable[[], Node],
        kind: Kind,
        signs: dict[str, Kind | None],
        mark: str,
        logic: Kind,
    ) -> Node:
        parts = [read()]
        while sign := self.take(*signs, mark):
            part = read()
            if sign.text == mark:
                parts = [_shallow(Node(logic, (Node.flat(kind, parts), part), sign.at))]
            else:
                wrapper = signs[sign.text]
                parts.append(Node(wrapper, (part,), sign.at) if wrapper else part)
        return _shallow(Node.flat(kind, parts))

    def _signed(self) -> Node:
        left = self._atom()
        while sign := self.take("^", *RELATIONS):
            parts = (left, self._atom())
            is_power = sign.text == "^"
            left = (
                Node("power", parts, left.at)
                if is_power
                else Node("compare", parts, left.at, sign.text)
            )
            _shallow(left)
        return left

    def _atom(self) -> Node:
        token = self.next
        word = token.text.lower()
        if self.take("-"):
            with self.nested():
                return Node("minus", (self._signed(),), token.at)
        if token.text == "(":
            return self._in_brackets()
        if token.kind == "number":
            return self.number()
        if token.kind not in ("name", "keyword"):
            raise self.unexpected()
        self.index += 1
        if word == "int" and self.next.text in ("(", "{", "["):
            raise Fault("An integral cannot be imported.", token.at)
        if word == "i" and self.take("'"):
            return Node("name", at=token.at, text=INDEX)
        if word == "if":
            condition = self._in_brackets()
            value, other = self._branch("then"), self._branch("else")
            return Node("if", (value, condition, other), token.at)
        if not (opening := self.take("(")):
            return Node("name", at=token.at, text=token.text)
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.close(opening)
        if word == "sum" and self.next.text.lower() == "of" and len(arguments) == 2:
            self.index += 1
            return Node("call", (*arguments, self._in_brackets()), token.at, SUM)
        return Node("call", tuple(arguments), token.at, token.text)

    def _branch(self, word: str) -> Node:
        if self.next.text.lower() != word:
            raise Fault("Write if(condition)then(a)else(b).", self.next.at)
        self.index += 1
        return self._in_brackets()

    def _in_brackets(self) -> Node:
        if not (opening := self.take("(")):
            raise self.unexpected()
        inside = self.sum()
        self.close(opening)
        return inside


def _shallow(node: Node) -> Node:
    if node.depth > MAX_NESTING:
        raise Fault(f"This is nested past the limit of {MAX_NESTING} levels.", node.at)
    return node
