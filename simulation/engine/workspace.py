"""The arrays that the driver works on, and the threads that share its blocks."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from preyscope.models.symbolic.structure import Structure
from preyscope.simulation.engine import layout
from preyscope.simulation.engine.codegen.noise import QUADS_AT_ONCE
from preyscope.simulation.engine.driver.records import MAX_DEPTH, Scratch
from preyscope.simulation.engine.results import Array

MAX_THREADS = 256


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def aligned(*shape: int, fill: float = 0.0) -> Array:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    room = np.full(size + 16, fill)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size].reshape(shape)


def by_path(blocked: Array, paths: int) -> Array:
    """A copy of `[block, ..., lane]` as `[..., path]`."""
    moved = blocked.transpose(*range(1, blocked.ndim - 1), 0, -1).copy()
    return moved.reshape(*moved.shape[:-2], -1)[..., :paths]


def new_scratch(system: Structure, width: int, halvings: int) -> Scratch:
    rows, columns = len(layout.row_names(system)), layout.column_count(system)
    # A batch is long enough to hide the driver's own work, and short enough to stay in cache.
    quads = max(32 >> halvings, 1) if width > 1 else max(64 >> halvings, QUADS_AT_ONCE)
    length = 4 * quads << halvings
    return Scratch(
        tape=aligned(length + 1, rows, width),
        inputs=aligned(length, columns, width),
        flags=aligned(width),
        normals=aligned(4 * max(quads * width, QUADS_AT_ONCE)),
        lone=aligned(2, rows),
        spare_sums=aligned(1 + 2 * len(system.states) * width),
        pending=aligned(MAX_DEPTH + 2, columns),
        nodes=np.zeros((MAX_DEPTH + 2, 2), dtype=np.int64),
        lengths=aligned(MAX_DEPTH + 2),
        constants=aligned(len(layout.constant_names(system))),
        due=np.zeros(len(layout.event_rows(system)), dtype=np.int64),
        allowance=np.array([2**62]),
    )


def share_blocks(blocks: int, threads: int, work: Callable[[int, int, int], None]) -> None:
    """Call `work(thread, first_block, end_block)` until all blocks are done.

    The pieces shrink as they go, so that the threads finish together.
    """
    if threads == 1:
        work(0, 0, blocks)
        return
    edges = [0]
    while edges[-1] < blocks:
        edges.append(edges[-1] + max((blocks - edges[-1]) // (2 * threads), 1))
    pieces = itertools.pairwise(edges)  # one iterator: each piece is taken once

    def serve(thread: int) -> None:
        for first, end in pieces:
            work(thread, first, end)

    with ThreadPoolExecutor(threads - 1, "preyscope-engine") as pool:
        others = [pool.submit(serve, thread) for thread in range(1, threads)]
        serve(0)
    for other in others:
        other.result()
