"""Writing a file so that a failure, a full disk or Cancel leaves the old one as it was."""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from preyscope.models.text.errors import InputError

_REASONS = {
    errno.ENOSPC: "the disk is full. Free some space or choose another disk",
    errno.EACCES: "permission is denied. Choose another place, or close the program that has it",
    errno.EROFS: "the disk is read-only. Choose another place",
    errno.ENOENT: "its folder does not exist",
    errno.ENOTDIR: "its folder does not exist",
    errno.EISDIR: "it is a folder. Name a file",
}


class WriteError(InputError):
    """A file could not be written. Whatever stood under its name is untouched."""


def require_writable(path: Path) -> None:
    """Raise at once, before any long work, if writing `path` is sure to fail."""
    with _explained(path):
        target = _target(path)
        if not _is_device(path):
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose contents take the place of `path` once the block has ended without error."""
    with _explained(path):
        target = _target(path)
        if _is_device(path):
            with path.open("wb") as stream:
                yield stream
            return
        draft = _draft_beside(target)
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                # Some file systems tell of a full disk only now.
                os.fsync(stream.fileno())
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as stream:
        stream.write(data)


def write_text(path: Path, text: str) -> None:
    """As UTF-8, with the line ends that `text` has."""
    write_bytes(path, text.encode())


def _target(path: Path) -> Path:
    """The file behind any link, so that the link survives."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise OSError(errno.EISDIR, "")
    # A rename would succeed over a file that its owner has made read-only.
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "")
    return target


def _is_device(path: Path) -> bool:
    """A pipe or terminal is written to, never replaced."""
    return path.exists() and not path.is_file()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".preyscope-{secrets.token_hex(6)}.part")


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = _REASONS.get(error.errno or 0) or error.strerror or str(error)
        raise WriteError(f"Cannot write {path}: {reason}.") from error
