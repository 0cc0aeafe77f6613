"""Garbage collection on the window's thread, in pauses too short to notice."""

from __future__ import annotations

import ctypes
import gc
import platform
import sys
import time

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

_TICK_MS = 200
_TICKS_TO_SETTLE = 10
_SECONDS_BETWEEN_SWEEPS = 60
_M_ARENA_MAX = -8


class Collector(QObject):
    """Left to itself Python collects on any thread, and a widget freed on a worker crashes.

    A sweep of all that sympy and numba hold takes a few tenths of a second. So what has lasted is
    set aside, and swept only when the user turns to another program. The timer also gives Python
    a moment to notice Ctrl+C while the window is idle.
    """

    def __init__(self, application: QApplication) -> None:
        super().__init__(application)
        self._ticks = 0
        self._swept_at = time.monotonic()
        # glibc keeps what each thread has freed, which in a long stream comes to hundreds of MB.
        glibc = sys.platform == "linux" and platform.libc_ver()[0] == "glibc"
        self._glibc = ctypes.CDLL(None) if glibc else None
        if self._glibc is not None:
            self._glibc.mallopt(_M_ARENA_MAX, 2)
        gc.disable()
        gc.freeze()
        timer = QTimer(self, interval=_TICK_MS)
        timer.timeout.connect(self._collect)
        timer.start()
        application.applicationStateChanged.connect(self._sweep)

    def _collect(self) -> None:
        self._ticks += 1
        if self._ticks <= _TICKS_TO_SETTLE:
            gc.freeze()  # The libraries are still loading, and what they make is no garbage.
        elif self._ticks % _TICKS_TO_SETTLE:
            gc.collect(1)
        else:
            gc.collect()
            gc.freeze()
            if self._glibc is not None:
                self._glibc.malloc_trim(0)

    def _sweep(self, state: Qt.ApplicationState) -> None:
        due = time.monotonic() - self._swept_at > _SECONDS_BETWEEN_SWEEPS
        if due and state != Qt.ApplicationState.ApplicationActive:
            gc.unfreeze()
            gc.collect()
            gc.freeze()
            self._swept_at = time.monotonic()
