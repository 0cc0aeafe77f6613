"""Where an export gets its numbers: a study, and what has been computed from it already."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

from preyscope.simulation.engine.results import Result
from preyscope.simulation.progress import Progress
from preyscope.simulation.steps import steps_to
from preyscope.simulation.study import Study
from preyscope.simulation.views.view import bare

if TYPE_CHECKING:
    from preyscope.simulation.workers.backend import Backend

T = TypeVar("T")
_REMEMBERED = 32


@dataclass(frozen=True)
class Source:
    """`dataclasses.replace` gives the source of another study that shares this one's memory.

    So a preview is redrawn without running anything again when only its looks have changed.
    `new_labels` are the texts that the user has just asked to replace, and so expects to find.
    """

    study: Study
    progress: Progress = field(default_factory=Progress)
    threads: int | None = None
    new_labels: tuple[str, ...] = ()
    backend: Backend | None = None
    memory: deque[tuple[Any, Any]] = field(default_factory=lambda: deque(maxlen=_REMEMBERED))

    def recall(self, compute: Callable[..., T], *arguments: object) -> T:
        """`compute(*arguments, progress=...)`, unless it is remembered for equal arguments."""
        key = (compute, arguments)
        return self.remembered(key, lambda: compute(*arguments, progress=self.progress))

    def result(self, study: Study | None = None) -> Result:
        """The statistics of this study, or of another such as a pinned one. It has no samples."""
        # Imported late: the window makes a source on its own thread, and numba is slow to load.
        from preyscope.simulation.engine.simulate import simulate

        run = bare(study or self.study)
        whole = partial(simulate, run, samples=0, threads=self.threads, progress=self.progress)
        return self.remembered((simulate, run), whole)

    def settled(self) -> Result:
        """A result for distributions. A stream may spare it the burn-in, and with it the bands."""
        from preyscope.simulation.engine import checkpoints
        from preyscope.simulation.engine.simulate import simulate

        run = bare(self.study)
        known = [key for key, _ in tuple(self.memory)]
        spared = checkpoints.latest(run, steps_to(run, run.settings.burn_in_time))
        if (simulate, run) in known or not (spared or ("settled", run) in known):
            return self.result()
        late = partial(simulate, run, samples=0, threads=self.threads, progress=self.progress)
        return self.remembered(("settled", run), partial(late, settled=True))

    def remembered(self, key: object, compute: Callable[[], T]) -> T:
        for known, value in tuple(self.memory):
            if known == key:
                return cast(T, value)
        value = compute()
        self.memory.append((key, value))
        return value
