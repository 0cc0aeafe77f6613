"""Two or three states against each other."""

from __future__ import annotations

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.live.coordinates import extent, on_axis, pieces
from preyscope.simulation.live.picture import Lines, Portrait, Range, Viewport
from preyscope.simulation.live.recording import Recording

_POINTS = 1_100
_TAIL = 25
_DOTS = 400


def portrait_of(
    traced: Recording,
    ensemble: Recording | None,
    view: Viewport,
    logs: tuple[bool, ...],
    span: Range,
) -> Portrait:
    def plane(values: Array) -> Array:
        """From `[point, state]`."""
        return np.column_stack([on_axis(values[:, k], logs[k]) for k in view.axes])

    def curve(values: Array) -> Lines:
        return pieces(plane(values))

    even, study = traced.even, traced.study
    rows = even.between(*span)
    step = (rows.stop - rows.start) // (_POINTS if view.third is None else 3 * _POINTS) + 1
    rows = slice(rows.start + -(rows.start + even.dropped) % step, rows.stop, step)
    paths = even["values"][:, :, : view.samples].transpose(2, 0, 1)
    samples = sum((curve(path[rows]) for path in paths), ())
    tails = sum((curve(path[: rows.stop][-_TAIL:]) for path in paths), ())
    noise_free = curve(even["noise_free"][rows]) if traced.run.companion else ()
    present = plane((ensemble or traced).run.ensemble.now(_DOTS).values[0].T)
    present = present[np.isfinite(present).all(axis=1)]
    start = plane(np.array([[study.values[name] for name in study.outline.states]]))
    # The dots are left out: among hundreds, one is always on an excursion.
    shown = [*samples, *noise_free, start] if samples else [*noise_free, start, present]
    extents = tuple(extent(part[:, k] for part in shown) for k in range(len(view.axes)))
    return Portrait(samples, tails, noise_free, present, start, extents)
