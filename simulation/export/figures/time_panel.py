"""One state against time: sample paths, the ensemble's band and the noise-free solution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes

from preyscope.simulation.engine.results import Array, Bands, Failures
from preyscope.simulation.export.figures import marks, traces
from preyscope.simulation.export.figures.observed import draw_points
from preyscope.simulation.export.figures.scales import Scale
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.palette import blend
from preyscope.simulation.steps import total_steps
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.view import bare

BAND_LABEL = "Median and 5–95 %"
NOISE_FREE_DASHES = (0, (4, 2))
# The band's two edges and the median are smooth, and take the room of one curve between them.
_OTHER_CURVES = 2


@dataclass(frozen=True)
class Course:
    """A run over the time that is shown. `points` is how many each curve may have."""

    study: Study
    trace: traces.Trace
    bands: Bands | None
    points: int

    def index(self, state: str) -> int:
        return self.study.model.series_names.index(state)

    def values(self, state: str) -> list[Array]:
        """All that is drawn of a state, for the range of its axis."""
        curves = self.trace.values[:, self.index(state)]
        edges = () if self.bands is None else (self.bands.low, self.bands.high)
        return [curves, *(edge[:, self.index(state)] for edge in edges)]


def course_of(sheet: Sheet, study: Study, panels: int, name: str = "") -> Course:
    """Run what `panels` panels of this size will show, and tell of any paths that failed."""
    settings, run = sheet.settings, bare(study)
    span = traces.span_of(run, settings)
    wanted = traces.Curves.of(run, settings)
    # Stripes of regimes take as many points as two curves, and are written out twice.
    stripes = 4 * run.system.switches
    points = traces.points_for(panels * (wanted.samples + _OTHER_CURVES + stripes))
    trace = sheet.source.recall(traces.trace, run, wanted, span, points)
    bands, failures, paths = None, trace.failures, trace.paths
    if settings.band and run.settings.paths > 1:
        paths = run.settings.paths
        if span == (0, total_steps(run)):
            result = sheet.source.result(run)
            bands, failures = result.bands, result.failures
        else:
            bands, failures = sheet.source.recall(traces.bands_within, run, span)
    note_failures(sheet, failures, paths, name)
    return Course(run, trace, bands, points)


def note_failures(sheet: Sheet, failures: Failures, paths: int, name: str = "") -> None:
    if failures.count:
        opening = f"{name}: " if name else ""
        sheet.footnote(f"{opening}{failures.describe(paths)} Statistics leave failed paths out.")


def draw_time_panel(sheet: Sheet, axes: Axes, course: Course, state: str, colour: int) -> None:
    """A panel that shows one run. `colour` is the index of the state's colour."""
    scale = prepare_axes(sheet, axes, [course], state)
    ink = "#6e6e6e" if sheet.settings.greyscale else sheet.colour(colour)
    paths = draw_samples(axes, course, state, scale, ink)
    if paths:
        sheet.key("Sample path" if len(paths) == 1 else "Sample paths", paths[0])
    band = None
    if course.bands is not None:
        band, median = draw_band(sheet, axes, course, state, scale, ink)
        sheet.key(BAND_LABEL, [band, median])
    if sheet.settings.noise_free:
        sheet.key("Without noise", draw_noise_free(sheet, axes, course, state, scale))
    marks.shade_regimes(sheet, axes, course.trace, band)


def prepare_axes(sheet: Sheet, axes: Axes, courses: Sequence[Course], state: str) -> Scale:
    parts = [part for course in courses for part in course.values(state)]
    times = [course.trace.times for course in courses]
    first, last = min(t.min() for t in times), max(t.max() for t in times)
    seen_at, seen = Data.of(sheet.study).points(state)
    scale = Scale.of(
        [*parts, seen[(seen_at >= first) & (seen_at <= last)]], sheet.settings.is_log(state)
    )
    scale.apply(axes, "y")
    axes.set_xlim(first, last)
    draw_points(sheet, axes, seen_at, scale.shown(seen))
    # A population that dies at once would otherwise fall along the axis, and be hidden by it.
    axes.spines["left"].set_position(("outward", 3))
    axes.set_ylabel(sheet.state_label(state))
    return scale


def draw_samples(
    axes: Axes, course: Course, state: str, scale: Scale, ink: str, dashes: Any = "-"
) -> list[Any]:
    """The first path is in full colour and on top, so that the eye can follow one."""
    times, values = (part[:, course.index(state)] for part in _curves(course))
    return [
        axes.plot(
            times[:, k],
            scale.shown(values[:, k]),
            color=blend(ink, 0.55) if k else ink,
            linestyle=dashes,
            zorder=2.0 if k else 2.1,
        )[0]
        for k in range(values.shape[1] - 1)
    ]


def draw_band(
    sheet: Sheet, axes: Axes, course: Course, state: str, scale: Scale, ink: str, dashes: Any = "-"
) -> list[Any]:
    """The band is a solid tint behind every curve: transparency would be lost in EPS."""
    times, low, median, high = band_curves(course, state, scale)
    band = axes.fill_between(times, low, high, color=blend(ink, 0.18), linewidth=0, zorder=1)
    shade, width = blend(ink, 0.55, "#000000"), 1.2 * sheet.settings.line_width
    return [band, *axes.plot(times, median, color=shade, lw=width, linestyle=dashes, zorder=2.2)]


def band_curves(course: Course, state: str, scale: Scale) -> list[Array]:
    """Times, then the 5 % quantile, the median and the 95 % quantile."""
    bands = course.bands
    assert bands is not None
    stride = -(-4 * len(bands.times) // course.points)
    kept = [*range(0, len(bands.times) - 1, stride), -1]
    parts = (part[kept, course.index(state)] for part in (bands.low, bands.median, bands.high))
    return [bands.times[kept], *map(scale.shown, parts)]


def draw_noise_free(sheet: Sheet, axes: Axes, course: Course, state: str, scale: Scale) -> Any:
    times, values = (part[:, course.index(state), -1] for part in _curves(course))
    style: dict[str, Any] = {"linestyle": NOISE_FREE_DASHES, "lw": 1.4 * sheet.settings.line_width}
    return axes.plot(times, scale.shown(values), color="black", zorder=2.3, **style)[0]


def _curves(course: Course) -> tuple[Array, Array]:
    return course.trace.times, course.trace.values
