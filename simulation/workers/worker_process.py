"""One process that answers batches, and the pipe to it.

`multiprocessing` would import the user's main script again in each child, which breaks a script
that makes a map at its top level. This child runs this module alone, and ends with its pipe.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys

from preyscope.simulation.workers.dispatcher import WorkerLost
from preyscope.simulation.workers.question import Batch, Reply

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerProcess:
    def __init__(self, polite: bool) -> None:
        """A `polite` process gives way to the window, and to whatever else runs."""
        flags = ["CREATE_NO_WINDOW", *["BELOW_NORMAL_PRIORITY_CLASS"] * polite]
        self._child = subprocess.Popen(
            # -P keeps the user's folder off the path.
            [sys.executable, "-P", "-m", __name__, *["polite"] * polite],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            creationflags=sum(getattr(subprocess, flag, 0) for flag in flags),
        )

    def run(self, batch: Batch) -> Reply:
        assert self._child.stdin is not None and self._child.stdout is not None
        try:
            self._child.stdin.write(pickle.dumps(batch))
            self._child.stdin.flush()
            reply: Reply | Exception = pickle.load(self._child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise WorkerLost from error
        if isinstance(reply, Exception):
            raise reply
        return reply

    def stop(self) -> None:
        """End the process at once. A `run` under way raises WorkerLost."""
        self._child.kill()

    def close(self) -> None:
        with contextlib.suppress(OSError), self._child:
            self.stop()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to act on.
    if sys.platform != "win32" and "polite" in sys.argv:
        os.nice(5)
    # Whatever a library prints must not get into the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            batch: Batch = pickle.load(sys.stdin.buffer)
            try:
                reply: Reply | Exception = batch.run()
            except Exception as error:
                reply = error
            replies.write(pickle.dumps(reply))
            replies.flush()


if __name__ == "__main__":
    _serve()
