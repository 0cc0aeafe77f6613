"""Getting a question answered at many points, by whichever workers there are."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Protocol

from preyscope.models.text.errors import InputError
from preyscope.simulation.workers.disk_cache import DiskCache
from preyscope.simulation.workers.memory_cache import MemoryCache
from preyscope.simulation.workers.question import Answer, Batch, Point, Question, Reply

_BATCH_SECONDS = 0.15
_LARGEST_BATCH = 256
_MOST_LOSSES = 4


class WorkerLost(Exception):
    """A worker ended before it replied. Its batch can be sent again."""


class Workers(Protocol):
    @property
    def hindrance(self) -> str:
        """Why no work can be done just now, if none can."""

    def capacity(self) -> int:
        """How many batches may be under way at once; at least 1."""

    def submit(self, batch: Batch) -> Future[Reply]: ...

    def collect(self, future: Future[Reply]) -> Reply:
        """The reply of a finished batch. Raises WorkerLost."""

    def close(self) -> None: ...


class Dispatcher:
    def __init__(
        self, workers: Workers, memory_cache: MemoryCache, disk_cache: DiskCache | None = None
    ) -> None:
        self.workers = workers
        self._memory_cache = memory_cache
        self._disk_cache = disk_cache
        self._pages: dict[str, dict[Point, Answer]] = {}
        self._seconds_a_point: dict[str, float] = {}

    def ask(self, question: Question, points: Sequence[Point]) -> Iterator[Mapping[Point, Answer]]:
        """Every point's answer, some at a time. While it waits, it yields empty tables."""
        page = self._page(question)
        known = {point: page[point] for point in points if point in page}
        yield known
        waiting = deque(point for point in points if point not in known)
        under_way: dict[Future[Reply], Batch] = {}
        losses: Counter[Point] = Counter()
        while waiting or under_way:
            while waiting and len(under_way) < self.workers.capacity():
                # A point that was lost goes alone, so that it takes no others with it again.
                size = 1 if losses[waiting[0]] else self._batch_size(question, len(waiting))
                batch = Batch(question, tuple(waiting.popleft() for _ in range(size)))
                under_way[self.workers.submit(batch)] = batch
            answers: dict[Point, Answer] = {}
            for future in wait(under_way, timeout=0.05, return_when=FIRST_COMPLETED).done:
                batch = under_way.pop(future)
                try:
                    answers |= self._record(question, self.workers.collect(future))
                except WorkerLost as loss:
                    _count_loss(losses, batch, loss)
                    waiting.extend(batch.points)
            yield answers

    def _page(self, question: Question) -> dict[Point, Answer]:
        if question.key not in self._pages:
            page = self._pages[question.key] = self._memory_cache.page(question)
            if self._disk_cache is not None:
                page.update(self._disk_cache.read(question))
        return self._pages[question.key]

    def _batch_size(self, question: Question, waiting: int) -> int:
        """Large enough to outweigh its dispatch, small enough for the workers to end together."""
        seconds = self._seconds_a_point.get(question.key, _BATCH_SECONDS)
        share = waiting // (2 * self.workers.capacity())
        return max(1, min(int(_BATCH_SECONDS / max(seconds, 1e-6)), share, _LARGEST_BATCH))

    def _record(self, question: Question, reply: Reply) -> dict[Point, Answer]:
        self._page(question).update(reply.answers)
        if self._disk_cache is not None:
            self._disk_cache.append(question, reply.answers)
        self._seconds_a_point[question.key] = reply.seconds / len(reply.answers)
        return reply.answers


def _count_loss(losses: Counter[Point], batch: Batch, loss: WorkerLost) -> None:
    losses.update(batch.points)
    [(point, count)] = losses.most_common(1)
    if count > _MOST_LOSSES:
        pairs = zip(batch.question.space.names, point, strict=False)
        where = ", ".join(f"{name} = {value:g}" for name, value in pairs)
        raise InputError(
            f"Workers ended {count} times while they computed the cell at {where}. "
            "They may be short of memory."
        ) from loss
