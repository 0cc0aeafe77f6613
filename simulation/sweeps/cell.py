"""What is known of the long run at one point of a map or scan."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from preyscope.models.model import Model
from preyscope.simulation.analysis.assessment import Invasion
from preyscope.simulation.analysis.wording import listed
from preyscope.simulation.workers.question import Answer


@dataclass(frozen=True, order=True)
class Outcome:
    """The fate of the whole community. Unless it is "decided", no species is listed."""

    kind: str
    persisting: tuple[str, ...] = ()
    extinct: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return self.describe({})

    def describe(self, spelling: Mapping[str, str]) -> str:
        """In words, with each name as `spelling` has it."""
        if self.kind != "decided":
            return self.kind.replace("-on-", " on the ")
        clauses = [
            f"{listed(spelling.get(name, name) for name in names)} {verbs[len(names) > 1]}"
            for names, verbs in (
                (self.persisting, ("persists", "persist")),
                (self.extinct, ("dies out", "die out")),
            )
            if names
        ]
        return "; ".join(clauses)


UNDECIDED = Outcome("undecided")
DEPENDS_ON_START = Outcome("depends-on-start")


@dataclass(frozen=True)
class GridCell:
    """`fates` has every state, and `rates` every population. `reason` says why one is undecided."""

    fates: Mapping[str, str]
    rates: Mapping[str, Sequence[float]] = field(default_factory=dict)
    invasions: tuple[Invasion, ...] = ()
    reason: str = ""
    pending: bool = False
    interpolated: bool = False
    rates_suffice: bool = False

    @classmethod
    def of(cls, answer: Answer, model: Model) -> GridCell:
        if "refusal" in answer:
            fates = {state.name: "undecided" for state in model.states}
            return cls(fates, reason=answer["refusal"].rstrip("."))
        invasions = tuple(
            Invasion(tuple(residents), tuple(invaders), *rest)
            for residents, invaders, *rest in answer["invasions"]
        )
        others = {
            key: answer[key] for key in ("reason", "pending", "interpolated", "rates_suffice")
        }
        return cls(answer["fates"], answer["rates"], invasions, **others)

    @cached_property
    def outcome(self) -> Outcome:
        fates = {name: self.fates[name] for name in self.rates}
        if not fates or "undecided" in fates.values():
            return UNDECIDED
        if "depends-on-start" in fates.values():
            return DEPENDS_ON_START
        persisting = tuple(name for name in fates if fates[name] == "persists")
        return Outcome("decided", persisting, tuple(n for n in fates if n not in persisting))

    def growth(self, state: str) -> tuple[float, float]:
        """The rate that decides a state's fate, and its standard error; NaN if there is none."""
        rate, se = self.rates.get(state, (math.nan, math.nan))
        return rate, se
