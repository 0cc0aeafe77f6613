"""Where the cells of a map or scan are computed and kept. It has no bearing on the result."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.progress import Progress
from preyscope.simulation.workers.cluster import ClusterWorkers
from preyscope.simulation.workers.disk_cache import DiskCache
from preyscope.simulation.workers.dispatcher import Dispatcher, Workers
from preyscope.simulation.workers.local_workers import LocalWorkers
from preyscope.simulation.workers.memory_cache import RECENT, MemoryCache

# Each process holds a compiler of its own, so a large machine is not filled unless that is asked.
_MOST_PROCESSES = 16
_MOST_ASKED_FOR = 256


@dataclass(frozen=True)
class Backend:
    """A Dask `scheduler`, or else `processes` on this machine: by default one a core.

    With none, all is done on the calling thread. `polite` ones have a low priority.
    """

    processes: int | None = None
    scheduler: str | None = None
    disk_cache: DiskCache | None = None
    memory_cache: MemoryCache = RECENT
    polite: bool = True

    @classmethod
    def of(
        cls, cores: int | None, scheduler: str | None, cache: DiskCache | None = None
    ) -> Backend:
        """For a command or a script, which has the machine to itself."""
        processes = 0 if cores == 1 else cores and min(cores, _MOST_ASKED_FOR)
        return cls(processes, scheduler, cache, polite=False)

    @contextlib.contextmanager
    def dispatcher(self, progress: Progress) -> Iterator[Dispatcher]:
        with contextlib.closing(self._workers(progress)) as workers:
            yield Dispatcher(workers, self.memory_cache, self.disk_cache)

    def _workers(self, progress: Progress) -> Workers:
        if self.scheduler is not None:
            return ClusterWorkers(self.scheduler)
        cores = min(available_threads(), _MOST_PROCESSES)
        count = cores if self.processes is None else self.processes
        return LocalWorkers(count, progress, self.polite)
