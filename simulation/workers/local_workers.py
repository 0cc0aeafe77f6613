"""Workers on this machine: the calling thread at first, then other processes.

Part of each cell is Python, which threads would run one at a time and at the window's expense.
A process takes seconds to start, so the first picture and small maps never wait for one.
"""

from __future__ import annotations

import contextlib
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from preyscope.simulation.progress import Progress
from preyscope.simulation.workers.dispatcher import WorkerLost
from preyscope.simulation.workers.question import Batch, Reply
from preyscope.simulation.workers.worker_process import WorkerProcess


class LocalWorkers:
    """Starts `count` processes once the work has lasted `patience` seconds. Close it after use."""

    hindrance = ""

    def __init__(
        self, count: int, progress: Progress, polite: bool = True, patience: float = 0.5
    ) -> None:
        self._polite = polite
        self._progress = Progress()
        self._progress.flag = progress.flag
        self._hire_at = time.monotonic() + patience
        self._threads = ThreadPoolExecutor(max(count, 1), thread_name_prefix="map-worker")
        self.processes: list[WorkerProcess] = []
        self._idle: list[WorkerProcess] = []
        self._busy: dict[Future[Reply], WorkerProcess] = {}
        self._vacancies = count

    def capacity(self) -> int:
        return max(1, len(self._idle) + len(self._busy))

    def submit(self, batch: Batch) -> Future[Reply]:
        if time.monotonic() >= self._hire_at:
            self._fill_vacancies(replace(batch, points=batch.points[:1]))
        if self._idle:
            process = self._idle.pop()
            future = self._threads.submit(process.run, batch)
            self._busy[future] = process
        else:
            future = Future()
            future.set_result(batch.run(self._progress))
        return future

    def collect(self, future: Future[Reply]) -> Reply:
        if (process := self._busy.pop(future, None)) is not None:
            if isinstance(future.exception(), WorkerLost):
                self._vacancies += 1
            else:
                self._idle.append(process)
        return future.result()

    def close(self) -> None:
        for process in self.processes:
            process.stop()
        self._threads.shutdown(cancel_futures=True)
        for process in self.processes:
            process.close()

    def _fill_vacancies(self, rehearsal: Batch) -> None:
        # Where no process can be started, the calling thread goes on with all of the work.
        vacancies, self._vacancies = self._vacancies, 0
        with contextlib.suppress(OSError):
            for _ in range(vacancies):
                self.processes.append(WorkerProcess(self._polite))
                self._threads.submit(self._rehearse, self.processes[-1], rehearsal)

    def _rehearse(self, process: WorkerProcess, rehearsal: Batch) -> None:
        """Imports and kernels are loaded before the process takes a batch that others wait for."""
        process.run(rehearsal)
        self._idle.append(process)
