"""The values along a scan at which a fate flips, or a theorem starts or stops holding."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from preyscope.models.model import Model
from preyscope.simulation.analysis.wording import VERBS, listed, with_error
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.cell import UNDECIDED, GridCell
from preyscope.simulation.sweeps.critical import find_flips, theorem_edges
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.workers.dispatcher import Dispatcher
from preyscope.simulation.workers.question import Answer, Question, Space

_EFFORT = 3


@dataclass(frozen=True)
class Threshold:
    """`subject` names the theorem or the states, and `meaning` says what changes there."""

    kind: Literal["fate", "theorem"]
    value: float
    error: float
    subject: tuple[str, ...]
    meaning: str

    @property
    def place(self) -> str:
        return with_error(self.value, self.error, digits=4)


def theorem_thresholds(study: Study, axis: Axis) -> list[Threshold]:
    if not _is_continuous(study.model, axis):
        return []
    # A decade at a time, so that the low end of a log axis is searched as closely as the high end.
    parts = math.ceil(math.log10(axis.high) - math.log10(axis.low)) if axis.log else 1
    ends = axis.value_at([k * (axis.count - 1) / parts for k in range(parts + 1)]).tolist()
    titles = {theorem.id: theorem.title for theorem in study.model.theorems}
    return [
        Threshold(
            "theorem",
            edge.value,
            0.0,
            (edge.theorem,),
            f"{titles[edge.theorem]} holds {'below' if edge.holds_below else 'above'}",
        )
        for low, high in itertools.pairwise(ends)
        for edge in theorem_edges(study.model, study.current_values, axis.name, low, high)
    ]


@dataclass(frozen=True)
class FlipQuestion(Question):
    """The flips between the point and `high`."""

    high: float
    seed: int

    def answer(self, model: Model, values: Mapping[str, float], progress: Progress) -> Answer:
        [name] = self.space.names
        flips = find_flips(
            model, values, name, values[name], self.high,
            points=2, effort=_EFFORT, seed=self.seed, progress=progress,
        )  # fmt: skip
        return {"flips": [[f.value, f.error, list(f.states), f.below, f.above] for f in flips]}


def fate_thresholds(
    study: Study, axis: Axis, cells: Sequence[GridCell], dispatcher: Dispatcher, progress: Progress
) -> list[Threshold]:
    """Searched for between each two decided points of a finished scan whose fates differ."""
    model = study.model
    if not _is_continuous(model, axis):
        return []
    points = zip(axis.values.tolist(), (cell.outcome for cell in cells), strict=True)
    decided = [(value, outcome) for value, outcome in points if outcome != UNDECIDED]
    brackets = [(a, b) for (a, left), (b, right) in itertools.pairwise(decided) if left != right]
    space, found = Space.of(model, study.current_values, [axis.name]), []
    for number, (low, high) in enumerate(brackets):
        for answers in dispatcher.ask(FlipQuestion(space, high, study.settings.seed), [(low,)]):
            progress.report(number / len(brackets), "Locating thresholds")
            found += [flip for answer in answers.values() for flip in answer.get("flips", [])]
    return [
        Threshold("fate", value, error, tuple(states), flip_meaning(states, below, above))
        for value, error, states, below, above in found
    ]


def _is_continuous(model: Model, axis: Axis) -> bool:
    return any(p.name == axis.name and p.role != "order" for p in model.parameters)


def flip_meaning(states: Sequence[str], below: str, above: str) -> str:
    subject = states[0] if len(states) == 1 else f"each of {listed(states)}"
    return f"{subject} {VERBS[below]} below, {VERBS[above]} above"
