"""One pass over a text in printed notation, from its lines to statements of the plain grammar."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from preyscope.models.formula.dynamics import Correlation, Impulsive, Poisson
from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.formula.value import value_of
from preyscope.models.notation import laws, noises, remarks, timing, trees
from preyscope.models.notation.dependence import users_of, with_time_understood
from preyscope.models.notation.heads import CHANGE, Head, head_of
from preyscope.models.notation.kernels import Kernels
from preyscope.models.notation.latex import scanned
from preyscope.models.notation.layout import bare
from preyscope.models.notation.lines import Line, Lines
from preyscope.models.notation.moments import FACTORIAL, THEN, WHITE, Findings
from preyscope.models.notation.parsing import PrintParser
from preyscope.models.notation.pieces import Piece, texts
from preyscope.models.notation.remarks import Remark
from preyscope.models.notation.roles import settled, with_time_as_t
from preyscope.models.notation.vocabulary import Declared, Vocabulary, compensated
from preyscope.models.notation.words import Words
from preyscope.models.text.faults import Fault, Fix


@dataclass(frozen=True)
class Value:
    """A line such as r = 1.2, x(0) = 0.5 or r(2) = 0.3, from `start` to `end` of the equations.

    `index` is None for the first, 0 for a start, and otherwise the regime.
    """

    name: str
    index: int | None
    number: float
    at: int
    start: int
    end: int


class Sheet:
    def __init__(self, text: str, declared: Declared) -> None:
        self._text = text
        self._vocabulary = vocabulary = Vocabulary(declared)
        visible, self._had_prose = bare(text)
        self._pieces = scanned(visible, declared.values)
        self._lines = Lines(text, vocabulary.is_function, self._is_word)
        self._words = {piece.text for piece in self._pieces if piece.kind == "name"}
        vocabulary.has_small_noise = not any(re.match("d?W", word) for word in self._words)
        self._rates: set[str] = set()
        self._of_time: set[str] = set()
        self.words = Words(text, vocabulary)
        self.findings = Findings()
        self.statements: list[Statement] = []
        self.states: dict[str, None] = {}
        self.spans: dict[str, tuple[int, int]] = {}  # of the equations
        self.values: list[Value] = []
        self.jumps: list[Poisson] = []
        self.correlations: list[Correlation] = []
        self.impulses: list[Impulsive] = []
        self.histories: dict[str, Node] = {}
        self.generator: list[list[Node]] = []
        self.remarks: list[Remark] = []

    def formula(self, defined: Iterable[Statement]) -> Node:
        """The whole text as one formula."""
        vocabulary = self._vocabulary
        lines = [
            line
            for line in defined
            if line.name[1:] not in vocabulary.states or line.name[0] != "d"
        ]
        for line in lines:
            vocabulary.define(line.name)
        vocabulary.functions = {line.name for line in lines if line.arguments}
        vocabulary.varying = users_of(
            {s.name: s.formula.names() for s in lines}, {"t", *vocabulary.states}
        )
        pieces = self._lines.inline([piece for piece in self._pieces if piece.text != "\n"])
        formula = self._parse(self.words.names(pieces), len(self._text))
        formula = Kernels(lines, vocabulary, self.findings.applied).as_memories(formula)
        _check_finished(formula)
        return formula

    def read(self) -> None:
        vocabulary = self._vocabulary
        lines = with_time_as_t(self._lines.of(self._pieces), vocabulary)
        heads = settled(lines, [head_of(line) for line in lines], vocabulary)
        vocabulary.functions = {h.name for h in heads if h.kind == "definition" and h.arguments}
        for line, head in zip(lines, heads, strict=True):
            if head.kind == "law":
                laws.announce(head.name, line, vocabulary)
        if vocabulary.declared.open:
            self.words.meet([piece for line in lines for piece in line.right])
        lines = [self._with_names(line, head) for line, head in zip(lines, heads, strict=True)]
        heads = with_time_understood(lines, heads, vocabulary)
        self._of_time = {h.name for h in heads if h.kind == "definition" and h.arguments == ("t",)}
        effects = []
        for line, head in zip(lines, heads, strict=True):
            if head.kind == "impulse":
                effects.append((line, head.name, self._effect(line, head)))
            elif head.kind == "history":
                self.histories[head.name] = self._right(line)
            else:
                timing.check_unconditional(
                    line, any(h.kind == "impulse" for h in heads) if line.timing else False
                )
                self._take(line, head)
        self.impulses = timing.impulses(effects, self._clause, vocabulary.is_meant)
        self._check_increments(lines)
        self._expand_memories()
        self._expand_noises()
        for statement in self.statements:
            _check_finished(statement.formula)
        self._check_calculus()
        self._check_exponentials()
        self._remark()

    def used_jumps(self) -> tuple[str, ...]:
        used = {name for line in self.statements for name in line.formula.names()}
        return tuple(j for j in sorted(self._vocabulary.jumps) if {f"d{j}", compensated(j)} & used)

    def _is_word(self, word: str) -> bool:
        return word in self._words or self._vocabulary.knows(word)

    def _with_names(self, line: Line, head: Head) -> Line:
        if head.kind == "law":
            return line
        own = head.arguments if head.kind == "definition" else ()
        has_jumps = "dt" not in "".join(texts(head.form))
        return replace(line, right=self.words.names(line.right, own, has_jumps))

    def _parse(self, pieces: list[Piece], end: int, own: Collection[str] = ()) -> Node:
        if stray := next((piece for piece in pieces if piece.kind == "stray"), None):
            raise Fault(f"The sign {stray.written!r} has no meaning in a formula.", stray.at)
        closed = [*pieces, Piece("end", "", end, end=end)]
        return PrintParser(self._text, closed, self._vocabulary, self.findings, own).whole()

    def _right(self, line: Line, own: Collection[str] = ()) -> Node:
        def called(node: Node) -> Node:
            is_bare = node.kind == "name" and node.text in self._of_time and node.text not in own
            return trees.call(node.text, trees.name("t", node.at), at=node.at) if is_bare else node

        formula = trees.rewritten(self._parse(line.right, line.end, own), called)
        return noises.with_white_noise(formula, self._vocabulary.is_increment)

    def _take(self, line: Line, head: Head) -> None:
        if head.kind == "law":
            self._take_law(line, head)
            return
        formula = self._right(line, head.arguments if head.kind == "definition" else ())
        number = _number(formula)
        if head.kind == "equation":
            self._take_equation(line, head, formula)
        elif head.kind == "correlation":
            first, second = head.arguments
            self.correlations.append(Correlation(first, second, laws.correlation(formula)))
        elif head.kind == "definition":
            self.statements.append(Statement(head.name, formula, line.start, head.arguments))
            if number is not None and not head.arguments:
                self.values.append(Value(head.name, None, number, line.start, line.start, line.end))
        elif number is None:
            raise Fault(f"{head.name}({head.arguments[0]}) must be a number.", formula.at)
        else:
            index = int(head.arguments[0][:9])
            self.values.append(Value(head.name, index, number, line.start, line.start, line.end))

    def _clause(self, pieces: list[Piece]) -> Node:
        formula = self._parse(
            self.words.names(pieces), pieces[-1].end if pieces else len(self._text)
        )
        _check_finished(formula)
        return formula

    def _effect(self, line: Line, head: Head) -> Node:
        """In x(nT⁺) = x(nT)/2, the state at nT is the state just before."""
        moment, kept = ["(", *head.arguments, ")"], list[Piece]()
        for piece in line.right:
            kept.append(piece)
            if texts(kept[-len(moment) :]) == moment and len(kept) > len(moment):
                is_state = kept[-len(moment) - 1].text in self._vocabulary.states
                del kept[len(kept) - len(moment) * is_state :]
        effect = self._right(replace(line, right=kept))
        _check_finished(effect)
        is_change = head.arguments == ("Δ",)
        return trees.total([trees.name(head.name, line.start), effect]) if is_change else effect

    def _take_law(self, line: Line, head: Head) -> None:
        if head.name == self._vocabulary.chain:
            self.generator = laws.generator(line, self._clause)
        else:
            self.jumps.append(laws.poisson(head.name, line, self._clause))

    def _take_equation(self, line: Line, head: Head, formula: Node) -> None:
        """Whatever else stands on the left goes over to the right."""
        left = self._parse(self.words.names(head.form), line.sign.at)
        if formula.kind == "compare":
            reason = "This right side is a comparison. Set a condition on the time off by a comma."
            raise Fault(reason, formula.parts[1].at)
        factors = list(trees.factors_of(left))
        changes = [divides for node, divides in factors if node.text == CHANGE]
        steps = [divides for node, divides in factors if node.text == "dt"]
        if changes != [False] or steps not in ([], [True]):
            raise Fault(
                f"The left side must be d{head.name} or d{head.name}/dt, times or over a formula.",
                line.start,
            )
        moved = [
            (node, not divides) for node, divides in factors if node.text not in (CHANGE, "dt")
        ]
        if moved:
            above = [factor for factor in moved if not factor[1]]
            below = [factor for factor in moved if factor[1]]
            formula = trees.from_factors([*above, (formula, False), *below], formula.at)
        if steps:
            self._check_rate(formula, head.name)
            self._rates.add(f"d{head.name}")
        self.states[head.name] = None
        self.spans[f"d{head.name}"] = line.start, line.end
        self.statements.append(
            Statement(f"d{head.name}", formula, line.start, (), head.logarithmic)
        )

    def _check_rate(self, rate: Node, state: str) -> None:
        for node in rate.walk():
            if node.kind == "name" and self._vocabulary.is_increment(node.text):
                reason = f"The left side is the rate d{state}/dt, so {node.text} cannot stand here."
                if node.text == "dt":
                    raise Fault(reason, node.at)
                fix = Fix(node.text, f"{node.text}/dt")
                raise Fault(f"{reason} As a rate it is {fix.new}.", node.at, fix)

    def _check_increments(self, lines: list[Line]) -> None:
        """In the editor, dx = r*x is most likely a derivative that lacks its /dt."""
        names = (name for line in self.statements for name in line.formula.names())
        if not self._vocabulary.declared.open or any(map(self._vocabulary.is_increment, names)):
            return
        ends = {line.start: line.left[-1].end for line in lines}
        for line in self.statements:
            if (
                line.name in self.spans
                and line.name not in self._rates
                and _number(line.formula) != 0
            ):
                left = self._text[line.at : ends[line.at]]
                reason = (
                    f"Each term needs one increment, such as *dt. Or is this the rate {left}/dt?"
                )
                raise Fault(reason, line.at, Fix(left, f"{left}/dt"))

    def _expand_memories(self) -> None:
        self._check_kernels()
        kernels = Kernels(self.statements, self._vocabulary, self.findings.applied)
        lines = [replace(s, formula=kernels.as_memories(s.formula)) for s in self.statements]
        called = {node.text for line in lines for node in line.formula.walk()}
        self.statements = [
            s for s in lines if s.name in called or s.name not in {*kernels.used, "𝒦"}
        ]

    def _check_kernels(self) -> None:
        """A paper may list its kernels under one name."""
        seen: dict[str, Statement] = {}
        for line in self.statements:
            if line.arguments and line.name in seen:
                raise Fault(f"{line.name} is defined twice. Keep the one that you mean.", line.at)
            seen[line.name] = line

    def _expand_noises(self) -> None:
        equations = {f"d{state}" for state in self.states}
        noisy = noises.with_noisy_definitions_in(
            [s for s in self.statements if s.name not in equations]
        )
        lines = [
            replace(line, formula=trees.substituted(line.formula, noisy))
            for line in self.statements
            if line.name not in noisy
        ]
        increments = noises.brownian_names([line.formula for line in lines])
        self.statements = [
            replace(line, formula=noises.as_differential(line.formula, increments))
            if line.name in self._rates
            else replace(line, formula=noises.without_white_noise(line.formula, increments))
            for line in lines
        ]
        whites = {name.removeprefix(WHITE): own for name, own in increments.items()}
        shown = [
            f"{n}/dt" if n == own else f"{n}(t)" for n, own in whites.items() if own[1] in "BW"
        ]
        self.remarks += remarks.on_white_noise(shown)

    def _check_calculus(self) -> None:
        if self.findings.circled and self.findings.uncircled:
            noise = self.findings.uncircled[0]
            raise Fault(
                "Another noise is marked ∘ for Stratonovich, and this one is not. "
                "All noises of a model are read in one sense.",
                noise.at,
                Fix(noise.written, f"∘ {noise.written}"),
            )

    def _check_exponentials(self) -> None:
        """The editor would declare an e that stands alone, and so turn e^x into its power."""
        is_alone = any(
            "e" in line.formula.names() and "e" not in line.arguments for line in self.statements
        )
        if is_alone and self._vocabulary.declared.open and self.findings.exponentials:
            raise self.findings.exponentials[0]

    def _remark(self) -> None:
        self.remarks += remarks.on_products(self.words.products)
        self.remarks += remarks.on_constants(list(self.findings.timeless))
        self.remarks += [remarks.POWER_OF_E] * self.findings.powers_of_e
        self.remarks += [remarks.PROSE] * self._had_prose


def _number(formula: Node) -> float | None:
    """The value of a formula such as -0.5, 1/20 or 2*10^-3."""
    arithmetic = ("number", "group", "minus", "product", "over", "power")
    if formula.size > 20 or any(node.kind not in arithmetic for node in formula.walk()):
        return None
    if formula.kind == "product" and re.fullmatch(r"[0-9.]+\*10\^\(?-?[0-9]+\)?", str(formula)):
        value = float(re.sub(r"\*10\^\(?([^)]*)\)?", r"e\1", str(formula)))
    else:
        value = float(value_of(trees.rewritten(formula, lambda node: node.ungrouped), {}))
    return value if math.isfinite(value) else None


def _check_finished(formula: Node) -> None:
    for node in formula.walk():
        if node.text == FACTORIAL:
            raise Fault("A factorial can stand only in the kernel of an integral.", node.at)
        if node.text == THEN:
            raise Fault("Over lags from 0 to ∞, a past value reads x(t - s).", node.at)
        if node.text.startswith("#"):
            raise Fault("This can stand only in the equation of a state.", node.at)
