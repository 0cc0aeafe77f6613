"""Results that are slow to derive, kept on disk. A missing or damaged one costs time, no more."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib.util
import os
import pickle
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from preyscope.resources.folders import cache_folder

T = TypeVar("T")

_MOST_KEPT = 300  # of each kind
_SEAL = hashlib.sha256().digest_size


def fetch(kind: str, key: str) -> Any:
    """None if nothing sound is kept under this key."""
    return read(_path(kind, key))


def keep(kind: str, key: str, value: object) -> None:
    write(_path(kind, key), value, _MOST_KEPT)


def read(path: Path) -> Any:
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        if stored[:_SEAL] == _seal(path, stored[_SEAL:]):
            with contextlib.suppress(OSError):
                os.utime(path)
            return pickle.loads(stored[_SEAL:])
    return None


def write(path: Path, value: object, most: int) -> None:
    """The file appears whole, and its folder keeps the `most` that were used last."""
    draft = path.with_name(os.urandom(8).hex())
    with contextlib.suppress(OSError, RecursionError):
        body = pickle.dumps(value)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_seal(path, body) + body)
        draft.replace(path)
        prune(path.parent, most)


def kept(kind: str, key: str, derive: Callable[[], T]) -> T:
    value: T | None = fetch(kind, key)
    if value is None:
        keep(kind, key, value := derive())
    return value


def prune(folder: Path, most: int) -> None:
    """Drop what has gone unused for longest, of this release or any other."""
    entries = list(folder.iterdir())
    if len(entries) > most:
        for entry in sorted(entries, key=lambda entry: entry.stat().st_mtime)[:-most]:
            shutil.rmtree(entry, ignore_errors=True)
            entry.unlink(missing_ok=True)


@functools.cache
def sympy_release() -> bytes:
    """What tells one version of sympy from another, without the wait for importing it."""
    spec = importlib.util.find_spec("sympy")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).with_name("release.py").read_bytes()


def _seal(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def _path(kind: str, key: str) -> Path:
    name = hashlib.sha256(_program() + key.encode(errors="surrogatepass")).hexdigest()[:32]
    return cache_folder() / "derived" / kind / name


@functools.cache
def _program() -> bytes:
    """Changes with any file that a result can be derived by."""
    package, stamps = Path(__file__).parents[1], []
    for top in ("models", "simulation"):
        for folder, inner, names in os.walk(package / top):
            inner[:] = [name for name in inner if name != "__pycache__"]
            for name in names:
                status = os.stat(f"{folder}/{name}")  # noqa: PTH116
                stamps.append((folder, name, status.st_size, status.st_mtime_ns))
    return hashlib.sha256(repr((sys.version, sympy_release(), sorted(stamps))).encode()).digest()
