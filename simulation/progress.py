"""How long work reports its progress and learns that it should stop."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np


class Cancelled(Exception):
    """The work was stopped on request."""


class Progress:
    """Handed to long work. `cancel` may be called from any thread."""

    def __init__(self, listener: Callable[[float, str], None] | None = None) -> None:
        self._listener = listener
        # An array, so that compiled code can watch it too.
        self.flag = np.zeros(1, dtype=np.int64)

    def cancel(self) -> None:
        self.flag[0] = 1

    @property
    def cancelled(self) -> bool:
        return bool(self.flag[0])

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    def report(self, fraction: float, activity: str = "") -> None:
        """Say how much is done, from 0 to 1. Raises Cancelled once that was asked for."""
        self.check()
        if self._listener is not None:
            self._listener(fraction, activity)

    def part(self, start: float, end: float) -> Progress:
        """The progress of one stage, which fills this one's range from `start` to `end`."""
        part = Progress(lambda done, activity: self.report(start + done * (end - start), activity))
        part.flag = self.flag
        return part
