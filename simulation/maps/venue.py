"""Where the cells of a map or scan are computed and kept. It has no bearing on the result."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.maps.cluster import ClusterWorkers
from preyscope.simulation.maps.journal import Journal
from preyscope.simulation.maps.ledger import RECENT, Ledger
from preyscope.simulation.maps.local_workers import LocalWorkers
from preyscope.simulation.maps.survey import Survey, Workers
from preyscope.simulation.progress import Progress

# Each process holds a compiler of its own, so a large machine is not filled unless that is asked.
_MOST_PROCESSES = 16


@dataclass(frozen=True)
class Venue:
    """A Dask `scheduler`, or else `processes` on this machine: by default one a core.

    With none, all is done on the calling thread. `polite` ones have a low priority.
    """

    processes: int | None = None
    scheduler: str | None = None
    journal: Journal | None = None
    ledger: Ledger = RECENT
    polite: bool = True

    @contextlib.contextmanager
    def survey(self, progress: Progress) -> Iterator[Survey]:
        with contextlib.closing(self._workers(progress)) as workers:
            yield Survey(workers, self.ledger, self.journal)

    def _workers(self, progress: Progress) -> Workers:
        if self.scheduler is not None:
            return ClusterWorkers(self.scheduler)
        cores = min(available_threads(), _MOST_PROCESSES)
        count = cores if self.processes is None else self.processes
        return LocalWorkers(count, progress, self.polite)
