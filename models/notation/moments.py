"""The bracket after a name, where it says at which time or in which regime the name is taken."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from preyscope.models.formula.grammar import Parser
from preyscope.models.formula.syntax import Node
from preyscope.models.notation import trees
from preyscope.models.notation.pieces import Piece, texts
from preyscope.models.notation.vocabulary import Vocabulary
from preyscope.models.text.faults import Fault, Fix

# Calls and names that later steps replace. No name of the user's can hold "#".
WHITE, THEN, FACTORIAL, INTEGRAL = "#white ", "#then", "#factorial", "#integral "


@dataclass
class Findings:
    """What reading the formulas brought to light.

    `circled` and `uncircled` are Brownian increments with and without ∘. `timeless` names were
    written with (t) though they are constant. Names at `applied` stood before a bracket.
    """

    circled: list[Piece] = field(default_factory=list)
    uncircled: list[Piece] = field(default_factory=list)
    timeless: dict[str, None] = field(default_factory=dict)
    switching: dict[str, None] = field(default_factory=dict)
    applied: set[int] = field(default_factory=set)
    exponentials: list[Fault] = field(default_factory=list)
    powers_of_e: bool = False


class MomentParser(Parser):
    def __init__(
        self,
        text: str,
        pieces: list[Piece],
        vocabulary: Vocabulary,
        findings: Findings,
        own: Collection[str] = (),
    ) -> None:
        super().__init__(list(pieces))
        self._text, self._pieces = text, pieces
        self._vocabulary, self._findings, self._own = vocabulary, findings, own
        self._dummy, self._over_lag = "", False

    @property
    def _piece(self) -> Piece:
        return self._pieces[self.index]

    @property
    def _last(self) -> Piece:
        return self._pieces[self.index - 1]

    def _ahead(self, count: int, skip: int = 0) -> list[str]:
        return texts(self._pieces[self.index + skip : self.index + skip + count])

    def _takes_now(self) -> bool:
        """Pass over (t), (t-) or (t^-)."""
        ahead = self._ahead(7)
        for size in (3, 4, 5, 7):
            if "".join(ahead[:size]) in ("(t)", "(t-)", "(t^-)", "(t^{-})", "(t^(-))"):
                self.index += size
                return True
        return False

    def _at_time(self, piece: Piece, node: Node) -> Node | None:
        """The name at the time that the next bracket gives, if it gives one."""
        name, vocabulary = piece.text, self._vocabulary
        varies = name in vocabulary.states or name in vocabulary.varying
        if self._takes_now():
            if vocabulary.is_white(name):
                return trees.name(WHITE + name, piece.at)
            if not varies and name not in vocabulary.switching:
                self._findings.timeless[name] = None
            return node
        if not varies and self._takes_regime(name):
            return node
        first, second = [*self._ahead(2, 1), "", ""][:2]
        if first in ("t", self._dummy or "t") and varies:
            return self._earlier(piece, node)
        if first == self._dummy and second == ")" and name in self._findings.timeless:
            self.index += 3
            return node
        return None

    def _takes_regime(self, name: str) -> bool:
        """r(ξ) or r(ξ(t)) is the parameter r, which switches with the chain ξ."""
        vocabulary, ahead = self._vocabulary, self._ahead(6)
        chain = ahead[1] if len(ahead) > 2 else ""
        is_declared = name in vocabulary.switching and not vocabulary.knows(chain)
        is_new = vocabulary.declared.open and vocabulary.is_white(chain) and ahead[2] == "("
        if not chain.isidentifier() or not (chain == vocabulary.chain or is_declared or is_new):
            return False
        size = 3 if ahead[2] == ")" else 6 if ahead[2:] == ["(", "t", ")", ")"] else 0
        self.index += size
        if size:
            self._findings.switching[name] = None
        return size > 0

    def _earlier(self, piece: Piece, node: Node) -> Node:
        """x(t - tau), and in an integral x(s)."""
        opening, self.index = self._piece, self.index + 1
        time = self.formula()
        self.close(opening)
        now, *rest = time.parts if time.kind == "sum" else (time,)
        if now.kind != "name" or (rest and rest[0].kind != "minus"):
            old = self._text[piece.at : self._last.end]
            new = f"{piece.written}*{self._text[opening.at : self._last.end]}"
            reason = f"{old} is unclear. A delay reads {piece.text}(t - tau), and a product {new}."
            raise Fault(reason, piece.at, Fix(old, new))
        if rest:
            lag = trees.total(map(trees.negated, rest)).ungrouped
            node = trees.call("delay", node, lag, at=piece.at)
        return node if now.text == "t" else trees.call(THEN, node, at=piece.at)
