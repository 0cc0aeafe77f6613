"""The plain grammar, widened by what print leaves unsaid: products by position, time arguments,
bars, and functions without brackets. Where that has two readings, both are offered.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager

from preyscope.models.formula.syntax import Node, is_brownian
from preyscope.models.notation import trees
from preyscope.models.notation.moments import FACTORIAL, INTEGRAL, WHITE, MomentParser
from preyscope.models.notation.pieces import CLOSING, OPENING, Piece, two_readings
from preyscope.models.notation.vocabulary import SYNONYMS, is_symbol
from preyscope.models.text.faults import Fault, Fix

_ELEMENTARY = ("exp", "ln", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh")


class PrintParser(MomentParser):
    _in_bars = False

    def whole(self) -> Node:
        formula = self.formula()
        if self.next.kind != "end":
            raise self.unexpected()
        return formula

    def unexpected(self) -> Fault:
        if self.next.text == ".":
            return Fault("The sign '.' has no meaning in a formula.", self.next.at)
        if self.next.text == "…":
            return Fault("Write out what the dots stand for.", self.next.at)
        if self.next.text == "'":
            return Fault("A derivative can stand only on the left side.", self.next.at)
        return super().unexpected()

    def _product(self) -> Node:
        start, divisor = self._piece.at, None
        factors = [self._factor()]
        while (sign := self.take("*", "/", "∘")) or self._is_beside():
            first = self._piece
            if sign is None and divisor is not None and not self._is_increment():
                raise self._two_groupings(start, divisor.at, "({0}{1}){2}")
            moments = ("t",) if self._over_lag else ("t", self._dummy)
            if sign is None and self._ahead(3) in (["(", moment, ")"] for moment in moments):
                reason = (
                    "A time can follow a name only. Write it after each name, or a product with *."
                )
                raise Fault(reason, first.at)
            if is_brownian(first.text):
                is_circled = sign is not None and sign.text == "∘"
                (self._findings.circled if is_circled else self._findings.uncircled).append(first)
            elif sign is not None and sign.text == "∘":
                raise Fault("∘ marks Stratonovich noise, and stands just before dB.", sign.at)
            factor = self._factor()
            divides = sign is not None and sign.text == "/"
            divisor = first if divides and first.text != "dt" else None
            factors.append(Node("over", (factor,), factor.at) if divides else factor)
        if self.next.kind == "number":
            before, token = self._last.written, self.next
            reason = f"A sign is missing here. Did you mean {before}*{token.written}?"
            raise Fault(reason, token.at, Fix("", "*"))
        return Node.flat("product", factors)

    def _is_beside(self) -> bool:
        token = self.next
        is_bar = token.text == "|" and not self._in_bars
        return token.kind in ("name", "integral") or token.text in (*OPENING, "√") or is_bar

    def _is_increment(self) -> bool:
        """A noise or dt can only multiply, wherever it stands."""
        name, vocabulary = self.next.text, self._vocabulary
        is_white = vocabulary.is_white(name) and self._ahead(3, 1) == ["(", "t", ")"]
        return vocabulary.is_increment(name) or is_white or self._ahead(1, 1) == ["'"]

    def _two_groupings(self, start: int, middle: int, first: str = "{0}({1}){2}") -> Fault:
        """The factors beside one another may or may not belong to what stands from `middle`."""
        cut = self._last.end
        while self._is_beside() and not self._is_increment():
            self._factor()
        end, text = self._last.end, self._text
        parts = text[start:middle], text[middle:cut], text[cut:end]
        return two_readings(text, start, end, *(f.format(*parts) for f in (first, "{0}({1}{2})")))

    def _factor(self) -> Node:
        if sign := self.take("-", "+"):
            with self.nested():
                factor = self._factor()
            return Node("minus", (factor,), sign.at) if sign.text == "-" else factor
        first = self._piece
        base = self._atom()
        if self.take("!"):
            base = trees.call(FACTORIAL, base, at=base.at)
        if not self.take("^"):
            return base
        if raised := self._raised_name(base):
            return raised
        is_natural = base.kind == "name" and base.text == "e" and "e" not in self._own
        is_bare = base.kind == "name" and self._pieces[self.index - 2] is first and not is_natural
        exponent = self._exponent(first, is_natural)
        if is_bare and self.next.text == "(":
            base = self._at_time(first, base) or base
        if is_natural and (first.style == "upright" or not self._vocabulary.knows("e")):
            return self._exponential(first, exponent)
        self._findings.powers_of_e |= is_natural and exponent.ungrouped.kind != "number"
        return Node("power", (base, exponent), base.at)

    def _raised_name(self, base: Node) -> Node | None:
        """R_0^S is the name R0S, where there is one."""
        upper = self._ahead(3)
        if base.kind != "name" or upper[::2] != ["{", "}"] or self._vocabulary.knows(upper[1]):
            return None
        if not self._vocabulary.knows(base.text + upper[1]):
            return None
        self.index += 3
        raised = trees.name(base.text + upper[1], base.at)
        return Node("power", (raised, self._factor()), base.at) if self.take("^") else raised

    def _exponent(self, base: Piece, is_natural: bool) -> Node:
        caret, first = self._last, self._piece
        with self.nested():
            exponent = self._factor()
        if caret.style == "code" and exponent.kind == "power":
            raise Fault(
                "MATLAB reads a.^b.^c as (a^b)^c, and print as a^(b^c). Add brackets.", base.at
            )
        is_loose = is_natural or first.text == "-" or self._piece.style == "split"
        is_open = self._last.text not in CLOSING and self._is_beside() and not self._is_increment()
        if (
            is_open
            and is_loose
            and not (self._ahead(2) == ["(", "t"] and base.text in self._vocabulary.states)
        ):
            raise self._two_groupings(base.at, first.at)
        return exponent

    def _exponential(self, base: Piece, exponent: Node) -> Node:
        if base.style != "upright" and exponent.ungrouped.kind != "number":
            old = self._text[base.at : self._last.end]
            inside = old.partition("^")[2].strip() or str(exponent)
            new = f"exp({inside[1:-1] if inside[0] in OPENING else inside})"
            reason = f"e is a parameter here, so {old} can be read as its power or as {new}."
            self._findings.exponentials.append(Fault(reason, base.at, Fix(old, new)))
        return self._call("exp", (exponent.ungrouped,), base.at)

    def _atom(self) -> Node:
        piece = self._piece
        if piece.kind == "integral":
            return self._integral()
        if self.take("|"):
            with self._bars(True):
                inside = self.formula()
            if not self.take("|"):
                raise Fault("This | is never closed.", piece.at)
            return trees.call("abs", inside, at=piece.at)
        if piece.text == "√":
            return self._root()
        if piece.kind != "name":
            with self._bars(False):
                atom = super()._atom()
            is_unseen = atom.kind == "group" and piece.text == "{"
            return atom.parts[0] if is_unseen and atom.parts[0].kind in ("name", "number") else atom
        self.index += 1
        with self._bars(self._in_bars and self.next.text not in OPENING):
            return self._named(piece)

    @contextmanager
    def _bars(self, inside: bool) -> Iterator[None]:
        before, self._in_bars = self._in_bars, inside
        yield
        self._in_bars = before

    def _root(self) -> Node:
        sign, self.index = self._piece, self.index + 1
        first = self._piece
        with self.nested():
            inside = self._atom()
        is_touching = self._is_beside() and self._last.end == self._piece.at
        if is_touching and inside.kind != "group" and not self._is_increment():
            raise self._two_groupings(sign.at, first.at)
        return trees.call("sqrt", inside.ungrouped, at=sign.at)

    def _named(self, piece: Piece) -> Node:
        name, vocabulary = piece.text, self._vocabulary
        node = trees.name(name, piece.at)
        is_value = vocabulary.knows(name) or name in self._own or name == self._dummy
        if vocabulary.is_function(name):
            is_bracketed = self.next.text in OPENING and (
                name in vocabulary.functions or not is_value
            )
            if self.next.text == "(" or is_bracketed:
                return self._called(piece)
            if name in _ELEMENTARY and not is_value:
                return self._bare_call(piece)
        if name == "e" and piece.style == "upright" and self.next.text != "^":
            return trees.call("exp", trees.number(1, piece.at), at=piece.at)
        if self.next.text == "'" and (noise := vocabulary.noise(name, False)):
            self.index += 1
            self._takes_now()
            return trees.name(WHITE + noise, piece.at)
        if vocabulary.is_increment(name):
            if not self._takes_now() and self._ahead(3) == ["(", "dt", ")"] and piece.style == "d":
                self.index += 3
            return node
        if self.next.text != "(" or name in self._own or name == "t":
            return node
        return self._before_bracket(piece, node)

    def _before_bracket(self, piece: Piece, node: Node) -> Node:
        if timed := self._at_time(piece, node):
            return timed
        name, vocabulary = piece.text, self._vocabulary
        second = [*self._ahead(1, 2), ""][0]
        if name in vocabulary.switching and second == ")" and self._ahead(1, 1)[0].isdecimal():
            self.index += 3
            return trees.name(f"{name}[{self._pieces[self.index - 2].text}]", piece.at)
        self._findings.applied.add(piece.at)
        is_kernel = self._dummy and self._dummy in self._ahead(3, 1)
        is_word = not vocabulary.knows(name) and not is_symbol(name) and not piece.style
        is_word = is_word and not vocabulary.looks_like_product(name)
        is_lone = second == ")" and not is_kernel
        if (
            is_word
            or is_lone
            or self._has_comma()
            or (name in ("Gamma", "Γ") and not vocabulary.knows(name) and self._own)
        ):
            return self._called(piece)
        return node

    def _has_comma(self) -> bool:
        depth = 0
        for before, piece in itertools.pairwise(self._pieces[self.index - 1 : self.index + 200]):
            depth += (piece.text in OPENING) - (piece.text in CLOSING)
            if depth == 0 or (depth == 1 and piece.text == ","):
                return depth == 1 and not before.text.isdigit()
        return False

    def _called(self, piece: Piece) -> Node:
        opening, self.index = self._piece, self.index + 1
        return self._call(piece.text, self._arguments(piece, opening), piece.at)

    def _call(self, name: str, parts: tuple[Node, ...], at: int) -> Node:
        vocabulary = self._vocabulary
        meant = name if vocabulary.knows(name) else SYNONYMS.get(name, name)
        if name in vocabulary.functions:
            return trees.call(name, *parts, at=at)
        if meant == "pow" and len(parts) == 2 and not vocabulary.knows(name):
            return trees.grouped(trees.power(*parts))
        if meant == "where" and len(parts) == 3:
            condition, value, other = (trees.grouped(p) if p.kind == "if" else p for p in parts)
            return trees.grouped(Node("if", (value, condition, other), at))
        if meant == "exp" and (vocabulary.knows("d") or vocabulary.declared.open):
            decay = trees.product([trees.name("d", at), trees.name("t", at)])
            parts = tuple(trees.substituted(part, {"dt": decay}) for part in parts)
        return trees.call(meant, *parts, at=at)

    def _bare_call(self, piece: Piece) -> Node:
        """ln x, and sin^2(x)."""
        exponent = None
        with self.nested():
            if self.take("^"):
                exponent = self._atom().ungrouped
                if exponent.kind != "number":
                    raise Fault(f"Write the power after the bracket: {piece.text}(x)^n.", piece.at)
            first = self._piece
            is_bracketed = first.text in OPENING
            inside = self._atom() if is_bracketed else self._factor()
        is_next = self._is_beside() and not self._is_increment()
        if not is_bracketed and is_next and not self._vocabulary.is_function(self.next.text):
            raise self._two_groupings(piece.at, first.at)
        if not is_bracketed and self.take("/"):
            cut = self._pieces[self.index - 2].end
            self._factor()
            text, end = self._text, self._last.end
            own, argument, rest = text[piece.at : first.at], text[first.at : cut], text[cut:end]
            readings = f"{own}({argument}){rest}", f"{own}({argument}{rest})"
            raise two_readings(text, piece.at, end, *readings)
        value = self._call(piece.text, (inside.ungrouped,), piece.at)
        return value if exponent is None else trees.power(value, exponent)

    def _integral(self) -> Node:
        sign, self.index = self._piece, self.index + 1
        measure = next(piece for piece in self._pieces[self.index :] if piece.kind == "measure")
        self._dummy, self._over_lag = measure.text, sign.text == "lag"
        integrand = self.formula()
        self._dummy = ""
        if self.next is not measure:
            raise self.unexpected()
        self.index += 1
        dummy = trees.name(measure.text, measure.at)
        return trees.call(INTEGRAL + sign.text, integrand, dummy, at=sign.at)
