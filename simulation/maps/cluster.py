"""Workers on a Dask cluster. Dask is an optional extra, imported only here and only when used."""

from __future__ import annotations

import re
import time
from concurrent.futures import CancelledError, Future

from preyscope.models.errors import InputError
from preyscope.simulation.maps.question import Batch, Reply
from preyscope.simulation.maps.survey import WorkerLost

_RECOUNT_SECONDS = 2.0


class ClusterWorkers:
    """A connection to the scheduler at `address`. Close it after use; the cluster runs on."""

    def __init__(self, address: str, timeout: float = 10.0) -> None:
        if not re.fullmatch(r"([a-z]+://)?[^\s/]+:[0-9]{1,5}", address):
            raise InputError(
                f"The scheduler's address is {address!r}. Write it as tcp://HOST:PORT."
            )
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask, which is not installed. "
                'Install the extra: pip install "preyscope[dask]"'
            ) from error
        self._address = address
        try:
            self._client = Client(address, timeout=timeout, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r}. "
                "Give the address that `dask scheduler` prints."
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._threads = 0
        self._recount_at = 0.0

    @property
    def hindrance(self) -> str:
        return "" if self._threads else "Waiting for a worker to join the cluster"

    def capacity(self) -> int:
        # Workers come and go. Two batches a thread hide the time that messages take.
        if time.monotonic() >= self._recount_at:
            try:
                self._threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError, AttributeError, CancelledError) as error:
                raise self._disconnected() from error
            self._recount_at = time.monotonic() + _RECOUNT_SECONDS
        return max(1, 2 * self._threads)

    def submit(self, batch: Batch) -> Future[Reply]:
        try:
            future: Future[Reply] = self._executor.submit(Batch.run, batch)
        except Exception as error:
            if self._client.status != "running":
                raise self._disconnected() from error
            raise
        return future

    def collect(self, future: Future[Reply]) -> Reply:
        from distributed import KilledWorker

        # Dask itself sends a lost worker's task elsewhere, and gives up only after a few losses.
        try:
            return future.result()
        except KilledWorker as error:
            raise WorkerLost from error
        except CancelledError as error:
            raise self._disconnected() from error

    def close(self) -> None:
        self._client.close()

    def _disconnected(self) -> InputError:
        return InputError(f"The connection to the Dask scheduler at {self._address} was lost.")
