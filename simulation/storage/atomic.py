"""Writing a file so that a failure, a full disk or Cancel leaves the old one as it was."""

from __future__ import annotations

import contextlib
import ctypes
import errno
import itertools
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from preyscope.models.text.errors import InputError

# A virus scanner or a sync client lets go of a file within moments. Excel does not.
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.7)
_HELD = "another program, such as Excel or a sync client, has it open. Close it there"
_SHARING_VIOLATION = 32
_REASONS = {
    errno.EBUSY: f"{_HELD}, or choose another name",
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
            _put_in_place(draft, target)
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
    if all(_is_held(target) for _ in _attempts()):
        raise OSError(errno.EBUSY, "")
    return target


def _attempts() -> Iterator[None]:
    yield
    for pause in _PAUSES:
        time.sleep(pause)
        yield


def _is_held(file: Path) -> bool:
    """Windows alone refuses to replace a file that is open. It is asked for sole use of it."""
    if sys.platform == "win32":
        kernel, delete, existing = ctypes.WinDLL("kernel32", use_last_error=True), 0x10000, 3
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        handle = kernel.CreateFileW(str(file), delete, 0, None, existing, 0, None)
        if handle == -1:
            return ctypes.get_last_error() == _SHARING_VIOLATION
        kernel.CloseHandle(ctypes.c_void_p(handle))
    return False


def _put_in_place(draft: Path, target: Path) -> None:
    """If the target was opened during the work, the work is kept beside it."""
    for _ in _attempts():
        with contextlib.suppress(PermissionError):
            draft.replace(target)
            return
    names = (target.with_stem(f"{target.stem} ({k})") for k in itertools.count(2))
    spare = next(name for name in names if not os.path.lexists(name))
    shutil.move(draft, spare)
    raise WriteError(f"Cannot replace {target}: {_HELD}. The new file is saved as {spare.name}.")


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
