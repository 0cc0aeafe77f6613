"""Independent pieces of a fit, shared among threads. Their results do not depend on how many."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from preyscope.simulation.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")


def share(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    threads: int,
    progress: Progress | None = None,
    activity: str = "",
) -> list[Result]:
    """In the order of `items`. A failure or an interrupt drops the pieces that have not begun."""
    results: list[Result] = []
    pool = ThreadPoolExecutor(threads, "preyscope-fit") if min(threads, len(items)) > 1 else None
    try:
        if progress is not None:
            progress.report(0.0, activity)
        for result in pool.map(work, items) if pool else map(work, items):
            results.append(result)
            if progress is not None:
                progress.report(len(results) / len(items), activity)
    except KeyboardInterrupt:
        if progress is not None:
            progress.cancel()
        raise
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)
    return results
