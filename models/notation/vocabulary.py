"""The names that a text may use, and which of them a printed word stands for."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from preyscope.models.formula.namespace import ARGUMENTS
from preyscope.models.formula.suggestions import as_product
from preyscope.models.formula.syntax import is_brownian
from preyscope.models.text.spelling import GREEK

# What MATLAB, R and Python call a function of ours.
SYNONYMS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")},
    **{"maximum": "max", "minimum": "min", "pmax": "max", "pmin": "min", "fmax": "max"},
    **{"fmin": "min", "fabs": "abs", "absolute": "abs", "ceiling": "ceil", "sgn": "sign"},
    **{"pow": "pow", "power": "pow", "ifelse": "where", "where": "where"},
}
_ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}
_LETTER = rf"(?:{'|'.join(sorted(GREEK.values(), key=len, reverse=True))}|[^\W\d_])"
_SYMBOL = re.compile(rf"{_LETTER}(?:_?(?:star|bar|hat|tilde|max|min))?(?:_?[0-9]+|_[^\W_]+)?")
_WHITE = re.compile(r"(?:xi|eta|zeta)(?:[0-9]*|[a-zA-Z])")
_BROWNIAN = re.compile(r"[BW](?:_?[0-9]+)?(?:_[^\W_]+)?")
_PAIR = 2


@dataclass(frozen=True)
class Declared:
    """The names that a model declares outside its equations. `values` holds all but the jumps.

    An `open` model is one in the editor, where a name that is new will be declared.
    """

    values: frozenset[str] = frozenset()
    states: frozenset[str] = frozenset()
    jumps: frozenset[str] = frozenset()
    switching: frozenset[str] = frozenset()
    open: bool = False


@functools.lru_cache(maxsize=20_000)
def skeleton(name: str) -> str:
    """What all spellings of one symbol share: σ₁, sigma_1 and \\sigma_{1} give sigma1."""
    letters = unicodedata.normalize("NFD", name.removeprefix("var") or name)
    return "".join(_ACCENTS.get(c) or GREEK.get(c, c) for c in letters if c != "_")


def is_symbol(word: str) -> bool:
    """Whether the word is one symbol as it stands, such as beta, rbar or K_max."""
    return bool(_SYMBOL.fullmatch(word))


def is_white_name(word: str) -> bool:
    return bool(_WHITE.fullmatch(skeleton(word)))


class Vocabulary:
    """What is declared, and what the text itself defines."""

    def __init__(self, declared: Declared) -> None:
        self.declared = declared
        self.states = set(declared.states)
        self.jumps = set(declared.jumps)
        self.switching = set(declared.switching)
        self.functions: set[str] = set()
        # Named expressions that change with time, and so have a past.
        self.varying: set[str] = set()
        self.chain = ""
        # Not beside a capital W, whose name it would take.
        self.has_small_noise = True
        self._defined: set[str] = set()
        self._met: set[str] = set()
        self._spellings: dict[str, set[str]] = {}
        self._spell(declared.values)

    def define(self, name: str) -> None:
        self._defined.add(name)
        self._spell([name])

    def forget(self, names: Collection[str]) -> None:
        """States whose equations are gone."""
        self.declared = replace(self.declared, values=self.declared.values.difference(names))
        for name in names:
            self._spellings[skeleton(name)].discard(name)

    def meet(self, word: str) -> None:
        """Note a name that the editor is about to declare."""
        self._met.add(word)

    def knows(self, name: str) -> bool:
        return name in self.declared.values or name in self._defined

    def is_meant(self, name: str) -> bool:
        """Whether the name stands for something, or will once the editor has declared it."""
        return (
            name in self._met
            or name in self._defined
            or (self.knows(name) and not self.declared.open)
        )

    def is_function(self, name: str) -> bool:
        is_foreign = name in SYNONYMS and not self.knows(name)
        return name in self.functions or name in ARGUMENTS or is_foreign

    def looks_like_product(self, word: str) -> bool:
        """Whether it ends in a state, as rx does, though its first letters are new."""
        known = {*self.declared.values, *self._defined, *self._met}
        return any(word.endswith(s) for s in self.states) and bool(
            as_product(word, known, self.states)
        )

    def is_increment(self, name: str) -> bool:
        is_jump = name[:1] == "d" and name[1:].replace("tilde", "", 1) in self.jumps
        return name == "dt" or is_jump or (is_brownian(name) and name[1:] not in self.states)

    def is_white(self, name: str) -> bool:
        return not self.knows(name) and is_white_name(name)

    def spelling(self, word: str, is_printed: bool = True) -> str | None:
        """The known name that the word spells. In the editor, a typed word is a name of its own
        sooner than a second spelling of one that was there before.
        """
        if self.knows(word):
            return word
        if word.endswith("_t") and (state := self.spelling(word[:-2])) in self.states:
            return state
        names = (
            self._spellings.get(skeleton(word), set()) if is_symbol(word) or is_printed else set()
        )
        if self.declared.open and not is_printed:
            names = names & self._defined
        return next(iter(names)) if len(names) == 1 else None

    def noise(self, word: str, may_be_new: bool, is_process: bool = False) -> str | None:
        """The increment of the Brownian motion or jump process that the word names.

        A small w or ω is one only if it `is_process`: written with (t), in a differential.
        """
        if self.spelling(word) in self.states:
            return None
        word = word.removesuffix("_t")
        if _BROWNIAN.fullmatch(word):
            return f"d{word}"
        small = re.fullmatch("(?:w|omega)([0-9]*)", skeleton(word))
        if small and is_process and not self.spelling(word) and self.has_small_noise:
            return f"dW{small[1]}"
        bare = skeleton(word).replace("tilde", "", 1)
        name = next((jump for jump in self.jumps if skeleton(jump) == bare), None)
        is_new = re.fullmatch("N[0-9]*", bare) and not self.spelling(word)
        if name is None and is_new and (may_be_new or bare != skeleton(word)):
            name = bare
            self.jumps.add(name)
        if name is None:
            return None
        return f"d{name}" if bare == skeleton(word) else compensated(name)

    def splits(self, word: str, own: Collection[str] = ()) -> list[tuple[str, ...]]:
        """Up to two ways to cut a word into known names. `own` are a function's arguments."""

        @functools.cache
        def ways(start: int) -> list[tuple[str, ...]]:
            found: list[tuple[str, ...]] = []
            for end in range(len(word), start, -1):
                part = word[start:end]
                if end - start == len(word) or not self._is_factor(part, own, end == len(word)):
                    continue
                rests = ways(end) if end < len(word) else [()]
                found += [(part, *rest) for rest in rests if self._may_lead(part, rest)]
            return found[:_PAIR]

        is_whole = is_symbol(word) and not re.fullmatch(r"[^_]+_[0-9]+[^\W\d]\w*", word)
        return [] if is_whole else ways(0)

    def _is_factor(self, part: str, own: Collection[str], is_last: bool) -> bool:
        if part[0] == "_" or part[-1] == "_":
            return False
        if part in own or part in self._met or part in ("t", "π", "dt"):
            return True
        if self.spelling(part, is_printed=False):
            return is_last or self.spelling(part) not in self.functions
        if not is_last:
            return False
        is_noise = part[0] == "d" and len(part) > 1 and self.noise(part[1:], False)
        is_white = not part.isascii() and self.is_white(part)
        return bool(is_noise) or is_white or part in ("exp", "sin", "cos", "ln", "log", "sqrt")

    def _may_lead(self, part: str, rest: tuple[str, ...]) -> bool:
        """Nobody writes a square as xx, d·t as dt, or x·t as xt."""
        is_time = rest[:1] == ("t",) and (part == "d" or part in self.states)
        return part not in rest and not is_time

    def _spell(self, names: Iterable[str]) -> None:
        for name in names:
            self._spellings.setdefault(skeleton(name), set()).add(name)


def compensated(jump: str) -> str:
    """The name of a jump's compensated increment: dNtilde1 for N1."""
    return f"d{jump[0]}tilde{jump[1:]}"
