"""What is asked at each point of a map or scan: a small value that any process can answer.

An answer depends on the question and the point alone. Every point draws the same random numbers,
which keeps boundaries smooth and makes the result the same in any order and on any worker.
"""

from __future__ import annotations

import abc
import hashlib
import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import preyscope
from preyscope.models.model import Model
from preyscope.models.reader import parse_model
from preyscope.models.text.errors import InputError
from preyscope.simulation.progress import Progress

Point = tuple[float, ...]
# Only what JSON keeps unchanged: text, numbers, lists and tables.
Answer = Mapping[str, Any]

_ANSWER_FORMAT = 3


@dataclass(frozen=True)
class Space:
    """A model, the `names` that a point gives values to, and the `fixed` values of the rest."""

    text: str
    names: tuple[str, ...]
    fixed: tuple[tuple[str, float], ...]

    @classmethod
    def of(cls, model: Model, values: Mapping[str, float], names: Sequence[str]) -> Space:
        fixed = sorted((name, float(value)) for name, value in values.items() if name not in names)
        return cls(model.text, tuple(names), tuple(fixed))

    @property
    def model(self) -> Model:
        return parse_model(self.text)

    def values(self, point: Point) -> dict[str, float]:
        """A point may go on past the names, with numbers that only its question understands."""
        return dict(self.fixed) | dict(zip(self.names, point, strict=False))


@dataclass(frozen=True)
class Question(abc.ABC):
    space: Space

    @cached_property
    def key(self) -> str:
        """Equal for questions whose answers are equal."""
        identity = [_ANSWER_FORMAT, preyscope.__version__, type(self).__name__, asdict(self)]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:32]

    def at(self, point: Point) -> Question:
        """The question that is left once the point's further numbers are put in."""
        return self

    @abc.abstractmethod
    def answer(self, model: Model, values: Mapping[str, float], progress: Progress) -> Answer: ...


@dataclass(frozen=True)
class Reply:
    answers: dict[Point, Answer]
    seconds: float


@dataclass(frozen=True)
class Batch:
    """The unit of work that is sent to a worker."""

    question: Question
    points: tuple[Point, ...]
    version: str = preyscope.__version__

    def run(self, progress: Progress | None = None) -> Reply:
        if self.version != preyscope.__version__:
            raise InputError(
                f"A worker has PreyScope {preyscope.__version__}, and this is {self.version}. "
                "Install the same version on every worker."
            )
        progress = progress or Progress()
        began = time.perf_counter()
        answers = {point: self._answer(point, progress) for point in self.points}
        return Reply(answers, time.perf_counter() - began)

    def _answer(self, point: Point, progress: Progress) -> Answer:
        progress.check()
        model, values = self.question.space.model, self.question.space.values(point)
        try:
            model.validate(values)
            return self.question.at(point).answer(model, values, progress)
        except InputError as error:
            # Values that the model cannot take spoil their own cell, not the map.
            return {"refusal": str(error)}
