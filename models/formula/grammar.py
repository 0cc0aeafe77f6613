"""The grammar of formulas: arithmetic, comparisons and calls, and nothing that could run.

statement = name ["(" names ")"] "=" formula
formula   = either ["if" either "else" formula]
either    = both {"or" both};  both = test {"and" test};  test = "not" test | sum {relation sum}
sum       = ["-"] product {("+" | "-") product};  product = factor {("*" | "/") factor}
factor    = "-" factor | atom ["^" factor]
atom      = number | name | name "(" formulas ")" | "(" formula ")"
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from preyscope.models.formula.syntax import Kind, Node, Statement, is_brownian
from preyscope.models.formula.tokens import Token, tokenize
from preyscope.models.formula.value import RELATIONS
from preyscope.models.text.faults import Fault, Fix
from preyscope.models.text.limits import MAX_NAME_LENGTH, MAX_NESTING, MAX_TERMS

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_JOINING = ("+", "-", "*", "/", "^")


def parse_expression(text: str, offsets: Sequence[int] | None = None) -> Node:
    """One formula, which may run over several lines. Raises Fault."""
    parser = Parser([token for token in _checked(text, offsets) if token.text != "\n"])
    formula = parser.formula()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return formula


def parse_statements(text: str, offsets: Sequence[int] | None = None) -> tuple[Statement, ...]:
    """Every line `name = formula`. Raises Fault."""
    parser = Parser(_joined(_checked(text, offsets)))
    statements = []
    while parser.next.kind != "end":
        if not parser.take("\n", ";"):
            statements.append(parser.statement())
    return tuple(statements)


def _checked(text: str, offsets: Sequence[int] | None) -> Iterator[Token]:
    for count, token in enumerate(tokenize(text, offsets)):
        if token.kind == "stray":
            raise Fault(f"The sign {token.written!r} has no meaning in a formula.", token.at)
        if token.kind == "name" and len(token.text) > MAX_NAME_LENGTH:
            raise Fault(f"A name may have at most {MAX_NAME_LENGTH} characters.", token.at)
        if count > 2 * MAX_TERMS:
            raise Fault(f"The model is past the limit of {MAX_TERMS:,} terms.", token.at)
        if token.kind != "comment":
            yield token


def _joined(tokens: Iterator[Token]) -> list[Token]:
    """A line goes on over its end, unless the next one starts a statement."""
    lines: list[list[Token]] = [[]]
    for token in tokens:
        lines[-1].append(token)
        if token.text == "\n":
            lines.append([])
    joined: list[Token] = []
    depth = 0
    for line in (line for line in lines if line[0].text != "\n"):
        is_open = depth > 0 or (len(joined) > 1 and joined[-2].text in _JOINING)
        if any(token.text == "=" for token in line):
            depth = 0
        elif joined and line[0].kind != "end" and (is_open or line[0].text in _JOINING):
            joined.pop()
        depth += sum((t.text in _BRACKETS) - (t.text in _BRACKETS.values()) for t in line)
        joined += line
    return joined


class TokenReader:
    """A place in a list of tokens, and the faults that any grammar of formulas can meet."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *texts: str) -> Token | None:
        if self.next.text not in texts:
            return None
        self.index += 1
        return self.tokens[self.index - 1]

    def unexpected(self) -> Fault:
        token, before = self.next, self.tokens[max(self.index - 1, 0)]
        if token.kind in ("line", "end"):
            return Fault("The formula ends too soon: a number or a name should follow.", token.at)
        if token.text == "," and self._is_decimal_comma():
            return Fault("In a formula the decimal mark is a point.", token.at, Fix(",", "."))
        if token.text in _BRACKETS.values() and before.text not in (*_JOINING, *_BRACKETS, ","):
            return Fault(f"This {token.text} closes no bracket.", token.at)
        if token.text == "=":
            return Fault("One = too many. To compare, write ==.", token.at)
        return Fault(f"{token.written!r} cannot stand here.", token.at)

    def _is_decimal_comma(self) -> bool:
        before, after = self.tokens[self.index - 1], self.tokens[self.index + 1]
        touching = after.at == before.at + len(before.written) + 1
        return touching and before.text.isdigit() and after.kind == "number"

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise Fault(f"This is nested past the limit of {MAX_NESTING} levels.", self.next.at)
        yield
        self.depth -= 1

    def number(self) -> Node:
        token = self.next
        self.index += 1
        if math.isinf(float(token.text)):
            raise Fault("This number is too large.", token.at)
        return Node("number", at=token.at, value=float(token.text))

    def close(self, opening: Token) -> None:
        if self.take(_BRACKETS[opening.text]):
            return
        if self.next.kind in ("line", "end") or self.next.text in _BRACKETS.values():
            raise Fault(f"This {opening.text} is never closed.", opening.at)
        raise self.unexpected()


class Parser(TokenReader):
    def statement(self) -> Statement:
        first = self.next
        left = self._sum()
        arguments = tuple(part.text for part in left.parts if part.kind == "name")
        is_head = left.kind in ("name", "call") and len(set(arguments)) == len(left.parts)
        if not is_head or not self.take("="):
            raise Fault("A line must read name = formula, or dx = (...)*dt + ...", first.at)
        formula = self.formula()
        if self.next.kind not in ("line", "end"):
            raise self.unexpected()
        return Statement(left.text, formula, first.at, arguments)

    def formula(self) -> Node:
        with self.nested():
            value = self._either()
            if not (word := self.take("if")):
                return value
            condition = self._either()
            if not self.take("else"):
                raise Fault("This if needs an else: a if condition else b.", word.at)
            return Node("if", (value, condition, self.formula()), value.at)

    def _series(self, kind: Kind, read: Callable[[], Node]) -> Node:
        parts = [read()]
        while self.take(kind):
            parts.append(read())
        return Node.flat(kind, parts)

    def _either(self) -> Node:
        return self._series("or", lambda: self._series("and", self._test))

    def _test(self) -> Node:
        if word := self.take("not"):
            with self.nested():
                return Node("not", (self._test(),), word.at)
        sides, signs = [self._sum()], []
        while sign := self.take(*RELATIONS):
            signs.append(sign.text)
            sides.append(self._sum())
        return Node("compare", tuple(sides), sides[0].at, " ".join(signs)) if signs else sides[0]

    def _sum(self) -> Node:
        terms: list[Node] = []
        while (sign := self.take("+", "-")) or not terms:
            term = self._product()
            terms.append(Node("minus", (term,), sign.at) if sign and sign.text == "-" else term)
        return Node.flat("sum", terms)

    def _product(self) -> Node:
        factors = [self._factor()]
        while (sign := self.take("*", "/")) or self._is_increment():
            factor = self._factor()
            divides = sign is not None and sign.text == "/"
            factors.append(Node("over", (factor,), factor.at) if divides else factor)
        token = self.next
        if token.kind in ("name", "number") or token.text in (*_BRACKETS, "√"):
            before = self.tokens[self.index - 1].written
            raise Fault(
                f"A sign is missing here. Did you mean {before}*{token.written}?",
                token.at,
                Fix("", "*"),
            )
        return Node.flat("product", factors)

    def _is_increment(self) -> bool:
        """As in print, dt and dB need no * before them: nothing else could be meant."""
        return self.next.text == "dt" or is_brownian(self.next.text)

    def _factor(self) -> Node:
        if sign := self.take("-", "+"):
            with self.nested():
                factor = self._factor()
            return Node("minus", (factor,), sign.at) if sign.text == "-" else factor
        base = self._atom()
        if not self.take("^"):
            return base
        with self.nested():
            return Node("power", (base, self._factor()), base.at)

    def _atom(self) -> Node:
        token = self.next
        if self.take("√"):
            with self.nested():
                return Node("call", (self._atom().ungrouped,), token.at, "sqrt")
        if self.take(*_BRACKETS):
            inside = self.formula()
            self.close(token)
            return Node("group", (inside,), token.at)
        if token.kind == "number":
            return self.number()
        if token.kind != "name":
            raise self.unexpected()
        self.index += 1
        if opening := self.take("("):
            return Node("call", self._arguments(token, opening), token.at, token.text)
        return Node("name", at=token.at, text=token.text)

    def _arguments(self, function: Token, opening: Token) -> tuple[Node, ...]:
        arguments, unclear = [self.formula()], None
        while self.next.text == ",":
            unclear = self.unexpected() if self._is_decimal_comma() else unclear
            self.index += 1
            arguments.append(self.formula())
        # These two take any number of values, so max(x, 0,5) would pass unnoticed.
        if unclear and function.text in ("min", "max") and len(arguments) > 2:
            raise Fault(f"{unclear} Between two values, put a space after the comma.", unclear.at)
        self.close(opening)
        return tuple(arguments)
