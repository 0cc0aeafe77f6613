"""Copies of unsaved studies that outlive a crash.

Each running window holds a lock on its own copy. A copy whose lock can be taken has lost its
window, so two windows never offer, or delete, each other's work.
"""

from __future__ import annotations

import contextlib
import secrets
import threading
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile

from preyscope.models.text.errors import InputError
from preyscope.simulation.progress import Progress
from preyscope.simulation.storage.opening import open_study
from preyscope.simulation.storage.study_file import SUFFIX, write_study
from preyscope.simulation.study import Study
from preyscope.simulation.views.view import View


@dataclass(frozen=True)
class _SavedAs(View):
    KEY = "recovery"

    path: str = ""


@dataclass(frozen=True)
class Recovered:
    """`path` is the file that the study belonged to, if it had one."""

    study: Study
    path: Path | None


class Copy:
    """`keep` and `read` may run on any thread."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._lock = QLockFile(str(file.with_suffix(".lock")))
        # A lock is stale only once its process is gone, however old it is.
        self._lock.setStaleLockTime(0)
        self._writing = threading.Lock()

    @classmethod
    def new(cls, folder: Path) -> Copy:
        return cls(folder / f"{secrets.token_hex(8)}{SUFFIX}")

    @classmethod
    def orphan(cls, folder: Path) -> Copy | None:
        """The newest copy that no window holds. It is held from now on."""
        for file in sorted(folder.glob(f"*{SUFFIX}"), key=_kept_at, reverse=True):
            copy = cls(file)
            if copy._lock.tryLock(0) and file.exists():
                return copy
            copy.release()
        return None

    @property
    def kept_at(self) -> float:
        return _kept_at(self.file)

    def keep(self, study: Study, path: Path | None, progress: Progress) -> None:
        with self._writing:
            # Cancelled before `discard`, so that a late write cannot bring the copy back.
            progress.check()
            self.file.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            write_study(_SavedAs(str(path or "")).put_in(study), self.file)

    def keep_at_last(self, study: Study, path: Path | None) -> None:
        """As the window closes, when there is nobody left to tell of a failure."""
        with contextlib.suppress(OSError, InputError):
            self.keep(study, path, Progress())
        self.release()

    def set_aside(self) -> None:
        with contextlib.suppress(OSError):
            self.file.replace(self.file.with_suffix(".damaged"))
        self.release()

    def read(self) -> Recovered:
        study = open_study(self.file).study
        path = _SavedAs.of(study).path
        return Recovered(_SavedAs.removed_from(study), Path(str(path)) if path else None)

    def discard(self) -> None:
        with self._writing, contextlib.suppress(OSError):
            self.file.unlink(missing_ok=True)
        self.release()

    def release(self) -> None:
        """Leave the copy to be offered at the next start."""
        with self._writing:
            self._lock.unlock()


def _kept_at(file: Path) -> float:
    try:
        return file.stat().st_mtime
    except OSError:
        return 0.0
