"""What to tell of a study that another version of PreyScope wrote."""

from __future__ import annotations

from preyscope import __version__
from preyscope.simulation.study import Study

_FIRST_RELEASE = "0.1.0"


def version_notices(study: Study, version: str) -> tuple[str, ...]:
    """Nothing is said of a study that is known to give the same paths."""
    if version == __version__:
        return ()
    writer = f"PreyScope {version[:40]}" if version else "an unknown version of PreyScope"
    written = f"This study was written by {writer}, and this is {__version__}."
    if version != _FIRST_RELEASE:
        return (f"{written} Its paths may differ from those that it gave then.",)
    from preyscope.simulation.storage.corrections import since_first_release  # it needs sympy

    found = [change for run in (study, *study.pinned) for change in since_first_release(run)]
    if not found:
        return ()
    changes = "; ".join(dict.fromkeys(found))
    return (f"{written} Its paths differ from those that it gave then, or may: {changes}.",)
