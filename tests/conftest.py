"""Every test runs offscreen, with a kernel cache and settings that are not the user's."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("PREYSCOPE_CACHE", str(Path(__file__).parents[1] / ".kernel_cache"))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def throwaway_home(tmp_path, monkeypatch):
    monkeypatch.setenv("PREYSCOPE_HOME", str(tmp_path / "home"))
