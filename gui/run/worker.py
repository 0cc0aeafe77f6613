"""The thread that runs a feed and makes its pictures."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QThread, Signal

from preyscope.simulation.live.picture import Picture, Viewport
from preyscope.simulation.live.snapshot import Snapshot
from preyscope.simulation.progress import Cancelled
from preyscope.simulation.study import Study

if TYPE_CHECKING:
    from preyscope.simulation.live.feed import Feed

# macOS would give half a megabyte, too little for sympy and the compiler.
STACK_BYTES = 16 * 2**20
_FRAME_SECONDS = 1 / 62
_SNAPSHOT_SECONDS = 0.5
# After a stall the stream goes on from where it was, and does not race to catch up.
_LONGEST_TURN = 0.1
# A drag gets drafts once this many more of its turns were late than on time, and until it rests.
_LATE_TURNS = 3
_LATE_SECONDS = 1.12 * _FRAME_SECONDS
_REST_SECONDS = 0.25


@dataclass(frozen=True)
class Controls:
    view: Viewport
    running: bool = True
    speed: float = 1.0


@dataclass(frozen=True)
class Delivery:
    """`serial` is the number of the last order that the picture takes into account."""

    serial: int
    picture: Picture
    snapshot: Snapshot | None
    so_far: Callable[[], Study] | None
    halted: bool


class Worker(QThread):
    """Orders go in and deliveries come out. A delivery that is not fetched in time is replaced."""

    delivered = Signal()
    failed = Signal(int, object)

    def __init__(self, controls: Controls, parent: QObject) -> None:
        super().__init__(parent)
        self.setObjectName("preyscope-stream")
        self.setStackSize(STACK_BYTES)
        self._mail = threading.Condition()
        self._orders: list[Callable[[], object]] = []
        self._ordered = 0
        self._last_edit: object = None
        self._edited_at = -math.inf
        self._delivery: Delivery | None = None
        self._stopping = False
        # From here on, only the thread itself touches these.
        self._controls = controls
        self._feed: Feed | None = None
        self._turned_at = self._snapshot_at = 0.0
        self._late = 0

    def order(self, action: Callable[[], object], edit: object = None) -> int:
        """Have `action` called on the thread, between two turns. Returns the order's number.

        `edit` names what it sets. It then replaces an order for the same that is last in the queue.
        """
        with self._mail:
            if edit is not None:
                self._edited_at = time.perf_counter()
                if self._orders and edit == self._last_edit:
                    self._orders.pop()
            self._last_edit = edit
            self._orders.append(action)
            self._ordered += 1
            self._mail.notify()
            return self._ordered

    def watch(self, feed: Feed | None) -> int:
        return self.order(lambda: self._set_feed(feed))

    def control(self, controls: Controls) -> int:
        return self.order(lambda: setattr(self, "_controls", controls))

    def fetch(self) -> Delivery | None:
        with self._mail:
            delivery, self._delivery = self._delivery, None
            self._mail.notify()
            return delivery

    def stop(self) -> None:
        with self._mail:
            self._stopping = True
            self._mail.notify()
        self.wait()
        self._set_feed(None)
        self._delivery = None

    def run(self) -> None:
        busy = False
        while (mail := self._await_turn(busy)) is not None:
            serial, orders = mail
            try:
                busy = self._turn(serial, orders, resumed=not busy)
            except Cancelled:
                self._set_feed(None)
                busy = False
            except Exception as error:
                self._set_feed(None)
                busy = False
                self.failed.emit(serial, error)

    def _set_feed(self, feed: Feed | None) -> None:
        if self._feed is not None:
            self._feed.close()
        self._feed = feed

    def _await_turn(self, busy: bool) -> tuple[int, list[Callable[[], object]]] | None:
        with self._mail:
            self._mail.wait_for(lambda: busy or self._orders or self._stopping)
            rest = self._turned_at + _FRAME_SECONDS - time.perf_counter()
            if rest > 0:
                self._mail.wait_for(lambda: self._stopping, rest)
            if self._late >= _LATE_TURNS:  # A turn would only keep the window from its painting.
                self._mail.wait_for(lambda: self._stopping or not self._delivery, _LONGEST_TURN)
            orders, self._orders = self._orders, []
            return None if self._stopping else (self._ordered, orders)

    def _turn(self, serial: int, orders: list[Callable[[], object]], resumed: bool) -> bool:
        now = time.perf_counter()
        seconds = _FRAME_SECONDS if resumed else min(now - self._turned_at, _LONGEST_TURN)
        drafting = self._is_short_of_time(now)
        self._turned_at = now
        for order in orders:
            order()
        feed, controls = self._feed, self._controls
        if feed is None:
            return False
        feed.drafting = drafting
        busy = feed.work(seconds * controls.speed, controls.running)
        # Short of time, a second picture would only keep the window from painting the first.
        if (orders and not drafting) or not busy or self._delivery is None:
            snapshot = None
            if not busy or (not orders and now - self._snapshot_at > _SNAPSHOT_SECONDS):
                snapshot, self._snapshot_at = feed.snapshot(), now
            picture = feed.picture(controls.view, final=not busy)
            self._deliver(Delivery(serial, picture, snapshot, feed.so_far(), feed.halted))
        return busy

    def _is_short_of_time(self, now: float) -> bool:
        if now - self._edited_at > _REST_SECONDS:
            self._late = 0
        elif self._late < _LATE_TURNS:
            late = now - self._turned_at > _LATE_SECONDS or self._delivery is not None
            self._late = self._late + 1 if late else max(self._late - 1, 0)
        return self._late >= _LATE_TURNS

    def _deliver(self, delivery: Delivery) -> None:
        with self._mail:
            waiting, self._delivery = self._delivery, delivery
        if waiting is None:
            self.delivered.emit()
