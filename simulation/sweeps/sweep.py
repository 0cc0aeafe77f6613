"""One pass over a grid: which cells are asked what, in which order, and how hard."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.cell import GridCell
from preyscope.simulation.sweeps.interpolation import Interpolation, Rates, simulated_in, suits
from preyscope.simulation.sweeps.long_run import FateQuestion
from preyscope.simulation.sweeps.refinement import Index, line_waves, waves
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.workers.dispatcher import Dispatcher
from preyscope.simulation.workers.question import Answer, Point, Question, Space

T = TypeVar("T")
_PICTURE_SECONDS = 0.25
_COVER_SHARE = 0.5
_FAR_FROM_CLEAR = 2.0  # standard errors. A level of effort takes a third off the error.


class Sweep:
    """Fills `cells` with fates, and `answers` with what each other question gave."""

    def __init__(self, study: Study, axes: Sequence[Axis], dispatcher: Dispatcher) -> None:
        self._study, self._axes = study, axes
        self._interpolation: Interpolation | None = None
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
        for number, wave in enumerate(self._waves()):
            for question in questions:
                ask = self._ask if question in others else self._ask_fates
                for count in ask(question, wave):
                    done += count
                    activity = f"{done // len(questions):,} of {cells:,} cells"
                    progress.report(done / total, self._dispatcher.workers.hindrance or activity)
                    if number:
                        yield
            yield

    def _waves(self) -> Iterator[list[Index]]:
        """Where the first picture needed simulation, the rest come in the order that spares it."""
        plain = waves(self._shape, lambda cell: self.cells[cell].outcome)
        yield next(plain)
        first = {index: simulated_in(cell) for index, cell in self.cells.items()}
        setting = (self._study.model, self._study.current_values, self._axes)
        if not (any(rates.subjects for rates in first.values()) and suits(*setting)):
            yield from plain
            return
        self._interpolation = Interpolation(*setting)
        for index, rates in first.items():
            self._interpolation.add(index, rates)
        for wave in line_waves(self._shape):
            yield [index for index in wave if index not in first]

    def _ask_fates(self, question: Question, cells: Sequence[Index]) -> Iterator[int]:
        if (interpolation := self._interpolation) is None:
            yield from self._ask(question, cells)
            return
        assert isinstance(question, FateQuestion)
        proposed = {cell: rates for cell in cells if (rates := interpolation.propose(cell))}
        yield from self._ask_with(question, cells, proposed)
        for cell in cells:
            rates, taken = simulated_in(self.cells[cell]), self.cells[cell].interpolated
            if taken and rates.subjects != proposed[cell].subjects:
                rates = replace(rates, subjects=())  # part borrowed, part simulated: no node
            interpolation.add(cell, proposed[cell] if taken and rates.subjects else rates)

    def _sharpen(self, efforts: Sequence[int], progress: Progress) -> Iterator[None]:
        """Ask again, with more effort each time, where a rate is within its error of zero."""
        for number, effort in enumerate(efforts):
            pending = sorted(index for index, cell in self.cells.items() if cell.pending)
            if 0 < number < len(efforts) - 1:
                pending = [index for index in pending if not _is_far_from_clear(self.cells[index])]
            part, done = progress.part(number / len(efforts), (number + 1) / len(efforts)), 0
            for count in self._ask_again(effort, pending) if pending else ():
                done += count
                part.report(done / len(pending), f"Sharpening {len(pending):,} close cells")
                yield

    def _ask_again(self, effort: int, cells: Sequence[Index]) -> Iterator[int]:
        """Rates that have already said all they can are kept."""
        kept = {index: self.cells[index] for index in cells if self.cells[index].rates_suffice}
        given = {index: simulated_in(cell) for index, cell in kept.items()}
        yield from self._ask_with(self._fate_question(effort), cells, given)
        for index, earlier in kept.items():
            self.cells[index] = replace(self.cells[index], interpolated=earlier.interpolated)

    def _ask_with(
        self, question: FateQuestion, cells: Sequence[Index], given: Mapping[Index, Rates]
    ) -> Iterator[int]:
        yield from self._ask(question, [cell for cell in cells if cell not in given])
        for subjects in sorted({rates.subjects for rates in given.values()}):
            numbers = {cell: r.numbers for cell, r in given.items() if r.subjects == subjects}
            yield from self._ask(replace(question, borrowed=subjects), list(numbers), numbers)

    def _fate_question(self, effort: int) -> FateQuestion:
        return FateQuestion(self.space, self._study.settings.seed, effort)

    def _ask(
        self, question: Question, cells: Sequence[Index], more: Mapping[Index, Point] | None = None
    ) -> Iterator[int]:
        places = {self._points[cell] + (more[cell] if more else ()): cell for cell in cells}
        for answers in self._dispatcher.ask(question, list(places)):
            for point, answer in answers.items():
                if isinstance(question, FateQuestion):
                    self.cells[places[point]] = GridCell.of(answer, self._study.model)
                else:
                    self.answers[question][places[point]] = answer
            yield len(answers)


def _is_far_from_clear(cell: GridCell) -> bool:
    """Whether one more level of effort is unlikely to do, so that it may as well take the last."""
    return any(abs(i.rate) < _FAR_FROM_CLEAR * i.se for i in cell.invasions)


def paced(stages: Iterator[None], picture: Callable[[], T]) -> Iterator[T]:
    """A picture at the first chance, then a few a second, and fewer if they are slow to use."""
    due = 0.0
    for _ in stages:
        if (began := time.monotonic()) >= due:
            yield picture()
            due = time.monotonic() + max(_PICTURE_SECONDS, 20 * (time.monotonic() - began))
