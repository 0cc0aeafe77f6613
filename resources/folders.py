"""Where PreyScope keeps its own files. Either folder may be missing or unwritable."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Compiled kernels and typeset formulas: safe to delete."""
    chosen = os.environ.get("PREYSCOPE_CACHE")
    return Path(chosen) if chosen else platformdirs.user_cache_path("PreyScope", appauthor=False)


def home_folder() -> Path:
    """The user's models, the window's settings and studies kept for recovery."""
    chosen = os.environ.get("PREYSCOPE_HOME")
    return Path(chosen) if chosen else platformdirs.user_data_path("PreyScope", appauthor=False)
