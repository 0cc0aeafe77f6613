"""The map is the same on processes, after losses, and after an interruption."""

import contextlib
import math
import time
from concurrent.futures import Future
from dataclasses import dataclass, replace

import pytest

from preyscope.models.library.catalogue import load_builtin
from preyscope.models.text.errors import InputError
from preyscope.simulation.progress import Progress
from preyscope.simulation.sweeps.long_run import FateQuestion
from preyscope.simulation.workers import memory_cache
from preyscope.simulation.workers.disk_cache import DiskCache
from preyscope.simulation.workers.dispatcher import Dispatcher, WorkerLost
from preyscope.simulation.workers.local_workers import LocalWorkers
from preyscope.simulation.workers.memory_cache import MemoryCache
from preyscope.simulation.workers.question import Batch, Question, Space

MODEL = load_builtin("beddington-strong")
SPACE = Space.of(MODEL, MODEL.values(), ["alpha2"])
POINTS = [(k / 30,) for k in range(30)]


@dataclass(frozen=True)
class Square(Question):
    def answer(self, model, values, progress):
        return {"square": values["alpha2"] ** 2}


SQUARES = {point: {"square": point[0] ** 2} for point in POINTS}


class Unreliable:
    """Loses every batch for which `loses(count, batch)`."""

    def __init__(self, loses):
        self.loses, self.count = loses, 0

    def capacity(self):
        return 3

    def submit(self, batch):
        self.count += 1
        future = Future()
        if self.loses(self.count, batch):
            future.set_exception(WorkerLost())
        else:
            future.set_result(batch.run())
        return future

    def collect(self, future):
        return future.result()


def answers(dispatcher, question, points=POINTS):
    return {point: a for some in dispatcher.ask(question, points) for point, a in some.items()}


def test_a_lost_batch_is_sent_again():
    assert (
        answers(Dispatcher(Unreliable(lambda n, _: n % 3 == 1), MemoryCache()), Square(SPACE))
        == SQUARES
    )


def test_a_cell_that_ends_every_worker_is_named():
    dispatcher = Dispatcher(Unreliable(lambda _, batch: (0.5,) in batch.points), MemoryCache())
    with pytest.raises(InputError, match=r"the cell at alpha2 = 0\.5\."):
        answers(dispatcher, Square(SPACE))


def test_a_worker_of_another_version_is_refused():
    with pytest.raises(InputError, match="same version"):
        Batch(Square(SPACE), ((1.0,),), version="0.0.0").run()


def test_processes_give_the_same_bits_even_if_one_is_killed():
    question = FateQuestion(SPACE, seed=3, effort=1)
    expected = Batch(question, tuple(POINTS)).run().answers
    with contextlib.closing(LocalWorkers(2, Progress(), patience=0)) as workers:
        workers.collect(workers.submit(Batch(question, (POINTS[1],))))
        deadline = time.monotonic() + 120
        while workers.capacity() < 2 and time.monotonic() < deadline:
            time.sleep(0.05)
        assert workers.capacity() == 2
        workers.processes[0].stop()
        found = answers(Dispatcher(workers, MemoryCache()), question, POINTS[::-1])
        assert len(workers.processes) == 3
    assert found == expected


def test_where_no_process_can_start_the_thread_does_the_work(monkeypatch, tmp_path):
    monkeypatch.setattr("sys.executable", str(tmp_path / "missing"))
    with contextlib.closing(LocalWorkers(2, Progress(), patience=0)) as workers:
        assert answers(Dispatcher(workers, MemoryCache()), Square(SPACE)) == SQUARES


def test_a_journal_cut_anywhere_keeps_its_whole_lines_and_takes_more(tmp_path):
    question = Square(SPACE)
    DiskCache(tmp_path).append(question, dict(list(SQUARES.items())[:3]))
    [path] = tmp_path.iterdir()
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        DiskCache(tmp_path).append(question, {POINTS[9]: SQUARES[POINTS[9]]})
        kept = [*POINTS[: max(whole[: length + 1].count(b"\n") - 1, 0)], POINTS[9]]
        assert DiskCache(tmp_path).read(question) == {point: SQUARES[point] for point in kept}


def test_a_damaged_number_is_not_believed(tmp_path):
    DiskCache(tmp_path).append(
        Square(SPACE), {(1.0,): {"square": 7.5}, (2.0,): {"square": math.inf}}
    )
    [path] = tmp_path.iterdir()
    path.write_bytes(path.read_bytes().replace(b"7.5", b"7.6"))
    assert DiskCache(tmp_path).read(Square(SPACE)) == {(2.0,): {"square": math.inf}}


def test_other_values_or_another_seed_never_resume(tmp_path):
    question = FateQuestion(SPACE, seed=1, effort=1)
    DiskCache(tmp_path).append(question, SQUARES)
    moved = Space.of(MODEL, MODEL.values() | {"b1": 0.41}, ["alpha2"])
    for other in (replace(question, seed=2), replace(question, space=moved)):
        assert not DiskCache(tmp_path).read(other)
    along_the_axis = Space.of(MODEL, MODEL.values() | {"alpha2": 9}, ["alpha2"])
    assert DiskCache(tmp_path).read(replace(question, space=along_the_axis)) == SQUARES


def test_an_unwritable_journal_costs_only_the_resuming(tmp_path):
    (tmp_path / "file").touch()
    disk_cache = DiskCache(tmp_path / "file" / "maps")
    assert (
        answers(Dispatcher(Unreliable(lambda *_: False), MemoryCache(), disk_cache), Square(SPACE))
        == SQUARES
    )
    assert not disk_cache.holds_work


def test_the_memory_cache_forgets_the_least_recent(monkeypatch):
    monkeypatch.setattr(memory_cache, "_ANSWERS_KEPT", 300)
    kept, questions = MemoryCache(), [FateQuestion(SPACE, seed, 1) for seed in range(40)]
    for question in questions:
        kept.page(question).update(SQUARES)
        assert kept.page(questions[0])
    assert kept.page(questions[-1]) and not kept.page(questions[1])
