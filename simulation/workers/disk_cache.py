"""Answers appended to files as they come, so that an interrupted map resumes."""

from __future__ import annotations

import contextlib
import json
import zlib
from collections.abc import Mapping
from pathlib import Path

from preyscope.simulation.workers.question import Answer, Point, Question


class DiskCache:
    """`resumed` holds the points read back, and `holds_work` says that there is some to resume.

    A folder that cannot be written to costs the chance to resume, and nothing else.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._used: set[Path] = set()
        self.resumed: set[Point] = set()
        self.holds_work = False

    def read(self, question: Question) -> dict[Point, Answer]:
        """A line that fails its checksum is skipped, and its cell is then computed again."""
        try:
            lines = self._path(question).read_bytes().splitlines()
        except OSError:
            return {}
        bodies = [line[9:] for line in lines if line[9:] and line == _checked(line[9:])]
        answers = {tuple(point): answer for point, answer in map(json.loads, bodies)}
        self.resumed.update(answers)
        return answers

    def append(self, question: Question, answers: Mapping[Point, Answer]) -> None:
        # The line end comes first, so that a line cut short by a crash does not spoil the next.
        lines = (b"\n" + _checked(json.dumps(entry).encode()) for entry in answers.items())
        with contextlib.suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with self._path(question).open("ab") as stream:
                stream.write(b"".join(lines))
            self.holds_work = True

    def discard(self) -> None:
        """Delete the files, once the result is safely elsewhere."""
        for path in self._used:
            with contextlib.suppress(OSError):
                path.unlink()

    def _path(self, question: Question) -> Path:
        path = self._folder / f"{question.key}.journal"
        self._used.add(path)
        return path


def _checked(body: bytes) -> bytes:
    return b"%08x %s" % (zlib.crc32(body), body)
