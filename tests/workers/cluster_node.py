"""One node of the tests' Dask cluster, on loopback and without a dashboard.

Without an argument it is a scheduler; with a scheduler's address, a worker. It prints its own
address once it is up, and ends when its standard input does. It cannot import the module that
the variable LACKING names.
"""

import asyncio
import os
import sys

LOOPBACK = "127.0.0.1"


def keep_to_loopback(event, arguments):
    is_address = event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple)
    if is_address and arguments[1][0] not in (LOOPBACK, "::1"):
        raise RuntimeError(f"{event} to {arguments[1]}")


async def serve(scheduler=None):
    from distributed import Scheduler, Worker

    options = {
        "host": LOOPBACK,
        "port": 0,
        "dashboard": False,
        "dashboard_address": f"{LOOPBACK}:0",
    }
    node = await (Worker(scheduler, nthreads=2, **options) if scheduler else Scheduler(**options))
    print(node.address, flush=True)
    await asyncio.to_thread(sys.stdin.read)
    await node.close()


if __name__ == "__main__":
    sys.addaudithook(keep_to_loopback)
    if lacking := os.environ["LACKING"]:
        sys.modules[lacking] = None
    asyncio.run(serve(*sys.argv[1:]))
