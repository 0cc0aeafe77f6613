"""One pass over a grid: which cells are asked what, in which order, and how hard."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.cell import GridCell
from preyscope.simulation.sweeps.long_run import FateQuestion
from preyscope.simulation.sweeps.refinement import Index, waves
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.workers.dispatcher import Dispatcher
from preyscope.simulation.workers.question import Answer, Point, Question, Space

T = TypeVar("T")
_PICTURE_SECONDS = 0.25
_COVER_SHARE = 0.75


class Sweep:
    """Fills `cells` with fates, and `answers` with what each other question gave."""

    def __init__(self, study: Study, axes: Sequence[Axis], dispatcher: Dispatcher) -> None:
        self._study = study
        self._dispatcher = dispatcher
        self._shape = tuple(axis.count for axis in axes)
        self.space = Space.of(study.model, study.current_values, [axis.name for axis in axes])
        indices = itertools.product(*map(range, self._shape))
        points = itertools.product(*(axis.values.tolist() for axis in axes))
        self._points: dict[Index, Point] = dict(zip(indices, points, strict=True))
        self.cells: dict[Index, GridCell] = {}
        self.answers: dict[Question, dict[Index, Answer]] = {}

    def stages(
        self, efforts: Sequence[int], others: Sequence[Question], progress: Progress
    ) -> Iterator[None]:
        """Do all of the work, yielding whenever there is a picture to take."""
        yield from self._cover(efforts[0], others, progress.part(0, _COVER_SHARE))
        yield from self._sharpen(efforts[1:], progress.part(_COVER_SHARE, 1))

    def _cover(self, effort: int, others: Sequence[Question], progress: Progress) -> Iterator[None]:
        self.answers = {question: {} for question in others}
        questions = [self._fate_question(effort), *others]
        cells, done = len(self._points), 0
        total = cells * len(questions)
        for number, wave in enumerate(waves(self._shape, lambda cell: self.cells[cell].outcome)):
            for question in questions:
                for count in self._ask(question, wave):
                    done += count
                    activity = f"{done // len(questions):,} of {cells:,} cells"
                    progress.report(done / total, self._dispatcher.workers.hindrance or activity)
                    if number:
                        yield
            yield

    def _sharpen(self, efforts: Sequence[int], progress: Progress) -> Iterator[None]:
        """Ask again, with more effort each time, where a rate is within its error of zero."""
        for number, effort in enumerate(efforts):
            pending = sorted(index for index, cell in self.cells.items() if cell.pending)
            part, done = progress.part(number / len(efforts), (number + 1) / len(efforts)), 0
            for count in self._ask(self._fate_question(effort), pending) if pending else ():
                done += count
                part.report(done / len(pending), f"Sharpening {len(pending):,} close cells")
                yield

    def _fate_question(self, effort: int) -> FateQuestion:
        return FateQuestion(self.space, self._study.settings.seed, effort)

    def _ask(self, question: Question, cells: Sequence[Index]) -> Iterator[int]:
        places = {self._points[cell]: cell for cell in cells}
        for answers in self._dispatcher.ask(question, list(places)):
            for point, answer in answers.items():
                if isinstance(question, FateQuestion):
                    self.cells[places[point]] = GridCell.of(answer, self._study.model)
                else:
                    self.answers[question][places[point]] = answer
            yield len(answers)


def paced(stages: Iterator[None], picture: Callable[[], T]) -> Iterator[T]:
    """A picture at the first chance, then a few a second, and fewer if they are slow to use."""
    due = 0.0
    for _ in stages:
        if (began := time.monotonic()) >= due:
            yield picture()
            due = time.monotonic() + max(_PICTURE_SECONDS, 20 * (time.monotonic() - began))
