"""Answers already computed, so that recolouring, continuing or exporting a map redoes none."""

from __future__ import annotations

import threading

from preyscope.simulation.workers.question import Answer, Point, Question

_ANSWERS_KEPT = 40_000
# One map asks this many questions at most, and they stay however large it is.
_PAGES_ALWAYS_KEPT = 6


class MemoryCache:
    def __init__(self) -> None:
        self._pages: dict[str, dict[Point, Answer]] = {}
        self._lock = threading.Lock()

    def page(self, question: Question) -> dict[Point, Answer]:
        """The question's answers, to read and to add to. The least recent pages are forgotten."""
        with self._lock:
            page = self._pages[question.key] = self._pages.pop(question.key, {})
            while (
                len(self._pages) > _PAGES_ALWAYS_KEPT
                and sum(1 + len(kept) for kept in self._pages.values()) > _ANSWERS_KEPT
            ):
                del self._pages[next(iter(self._pages))]
            return page


# Sharing it is safe because an answer depends on nothing but its question and its point.
RECENT = MemoryCache()
