"""Compiling with numba, through a cache on disk that may be missing, corrupt or read-only."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import threading
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from preyscope.resources import shelf
from preyscope.resources.folders import cache_folder
from preyscope.simulation.engine.codegen.loading import without_compiler
from preyscope.simulation.engine.codegen.processor import processor

MOST_KEPT = 1000  # on disk; a kernel takes about 20 kB

_lock = threading.RLock()


@functools.cache
def _toolchain() -> str:
    """numba notices an edit to a function's own file only, so every file that it uses is hashed."""
    engine = Path(__file__).parents[1]
    symbolic = engine.parents[1] / "models" / "symbolic"
    sources = [*engine.glob("*/*.py"), engine / "layout.py", engine / "kernel.py"]
    sources += symbolic.glob("*.py")
    tools = (numba.__version__, shelf.sympy_release(), sys.version, __file__, processor())
    return _digest(repr(tools).encode(), *map(Path.read_bytes, sorted(sources)))


def place_of(identity: str) -> Path:
    return cache_folder() / "kernels" / _digest(f"{_toolchain()} {identity}".encode())


def compile_cached(identity: str, build: Callable[[bool], Any]) -> Any:
    """`build(cache)` compiles one function for one signature. A bad cache costs time, no more.

    numba's index is not safe between processes, and numba runs damaged machine code unchecked.
    So each `identity` has a folder of its own, which appears whole and carries a checksum.
    """
    folder = place_of(identity)
    draft = folder.with_name(uuid.uuid4().hex[:16])
    with _lock:
        with contextlib.suppress(Exception):  # numba's pickles can raise anything
            if _seal(folder, identity).exists():
                with without_compiler():
                    return _build_in(folder, identity, build)
        shutil.rmtree(folder, ignore_errors=True)
        try:
            draft.mkdir(parents=True)
            built = _build_in(draft, identity, build)
            with contextlib.suppress(OSError):  # another process was first
                draft.rename(folder)
            with contextlib.suppress(OSError):  # another process is pruning too
                shelf.prune(folder.parent, MOST_KEPT)
            return built
        except Exception:  # a true fault recurs
            return build(False)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _build_in(folder: Path, identity: str, build: Callable[[bool], Any]) -> Any:
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        built = build(True)
    finally:
        numba.config.CACHE_DIR = users_folder
    # Also after a load: numba compiles anew when a source file has merely been touched.
    with contextlib.suppress(OSError):
        _seal(folder, identity).touch()
        os.utime(folder)
    return built


def _seal(folder: Path, identity: str) -> Path:
    """An empty file, named for what the folder holds."""
    return folder / _digest(identity.encode(), *map(Path.read_bytes, sorted(folder.glob("*/*"))))


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]
