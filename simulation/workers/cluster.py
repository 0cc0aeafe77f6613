"""Workers on a Dask cluster. Dask is an optional extra, imported only here and only when used."""

from __future__ import annotations

import pickle
import re
import time
from concurrent.futures import CancelledError, Future

from preyscope import __version__
from preyscope.models.text.errors import InputError
from preyscope.simulation.workers.dispatcher import WorkerLost
from preyscope.simulation.workers.question import Batch, Reply

_RECOUNT_SECONDS = 2.0


class _Sealed:
    """Unpickling this runs the batch. It travels as bytes, so a scheduler needs no PreyScope,
    and a worker without it fails in the task, from where the error comes back.
    """

    def __init__(self, batch: Batch) -> None:
        self._batch = batch

    def __reduce__(self) -> tuple[object, tuple[Batch]]:
        return Batch.run, (self._batch,)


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
        sealed = pickle.dumps(_Sealed(batch))
        try:
            future: Future[Reply] = self._executor.submit(pickle.loads, sealed)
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
        except (ImportError, AttributeError) as error:
            self._require_preyscope(error)
            raise

    def close(self) -> None:
        self._client.close()

    def _require_preyscope(self, failure: Exception) -> None:
        """Name the worker that lacks this version's code, or a library that it needs."""
        replies = self._client.run(pickle.loads, pickle.dumps(Batch.run), on_error="return")
        lacking = [address for address, reply in replies.items() if isinstance(reply, Exception)]
        if lacking or isinstance(failure, ImportError):
            who = f"The Dask worker at {min(lacking)}" if lacking else "A Dask worker"
            raise InputError(
                f"{who} cannot load PreyScope {__version__} ({failure}). Install it on every "
                f'worker, and start them again: pip install "preyscope[dask]=={__version__}"'
            ) from failure

    def _disconnected(self) -> InputError:
        return InputError(f"The connection to the Dask scheduler at {self._address} was lost.")
