"""A study's tipping times, at its present values and along a noise."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from preyscope.simulation.analysis.skeleton import naming
from preyscope.simulation.analysis.skeleton.attractors import Skeleton, find_skeleton
from preyscope.simulation.analysis.skeleton.race import Region
from preyscope.simulation.analysis.tipping.times import QUADRATURE, Effort, Landscape, Transition
from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.tipping_settings import TippingSettings

# A curve spans powers of ten, so its points can do with twice the error.
_CURVE_SHARE = 4
_REMEMBERED: deque[tuple[object, tuple[Transition, ...]]] = deque(maxlen=256)


@dataclass(frozen=True)
class Curve:
    """One transition along the axis. Times that are not known, or not finite, are NaN.

    Where no path reaches the target itself, `to_threshold` is set and the times are those.
    """

    index: int
    label: str
    values: Array
    times: Array
    errors: Array
    methods: tuple[str, ...]
    to_threshold: bool
    present: float
    present_error: float


@dataclass(frozen=True, eq=False)
class Tipping:
    """`along` maps values of `axis` to the transitions there, in the order of `transitions`.

    `neighbourhoods` is None where a time runs to the attractor itself.
    """

    skeleton: Skeleton
    neighbourhoods: tuple[Region | None, ...]
    transitions: tuple[Transition, ...]
    dt: float
    axis: Axis | None = None
    along: Mapping[float, tuple[Transition, ...]] = field(default_factory=dict)
    finished: bool = True

    def curves(self) -> list[Curve]:
        """Those with something to draw."""
        values, curves = sorted(self.along), []
        for k, present in enumerate(self.transitions):
            row = [*(self.along[value][k] for value in values), present]
            to_threshold = not any(math.isfinite(each.mean_time) for each in row)
            times = np.array([t.threshold_time if to_threshold else t.mean_time for t in row])
            times[~(times < 1e300)] = np.nan
            errors, methods = np.array([t.se for t in row]), tuple(t.method for t in row[:-1])
            label = route(present) + ", to the threshold" * to_threshold
            if np.isfinite(times).any():
                along = (np.array(values), times[:-1], errors[:-1], methods)
                curves.append(Curve(k, label, *along, to_threshold, times[-1], errors[-1]))
        return curves

    def describe_near(self, place: float) -> str:
        """The point of the curve that is nearest to a place on its axis."""
        axis = self.axis
        assert axis is not None
        value = min(self.along, key=lambda each: abs(axis.scaled(each) - place))
        times = (f"{route(each)}: {time_in_words(each)}" for each in self.along[value])
        return "     ".join([f"{axis.name} = {value:.4g}", *times])

    def attractor_lines(self) -> list[str]:
        return naming.attractor_lines(self.skeleton)

    def arrival_lines(self) -> list[str]:
        """What counts as having arrived."""
        lines = []
        for k, region in enumerate(self.neighbourhoods):
            if region is not None:
                reach = naming.by_state(self.skeleton, region.reach)
                within = ", ".join(f"{length:g} in {name}" for name, length in reach.items())
                lines.append(f"A path has reached {naming.letter(k)} once it is within {within}.")
        return lines

    def cautions(self) -> list[str]:
        count = len(self.skeleton.attractors)
        lines = []
        if count < 2:
            found = "one attractor" if count else "no attractor"
            lines.append(f"Without noise {found} was found, so there is nothing to tip between.")
        if self.skeleton.unsettled:
            lines.append("Some noise-free paths came to no attractor, so one may be missing.")
        return lines


def route(transition: Transition) -> str:
    return f"{naming.letter(transition.source)} → {naming.letter(transition.target)}"


def remark(transition: Transition) -> str:
    edge = transition.threshold_time
    to_edge = f"The threshold is reached after {edge:.6g}." if math.isfinite(edge) else ""
    return f"{transition.reason} {to_edge}".strip()


def time_in_words(transition: Transition) -> str:
    time = transition.mean_time
    if math.isnan(time):
        return "undecided"
    if math.isinf(transition.log10_time):
        return "infinite"
    if math.isinf(time):
        power, rest = divmod(transition.log10_time, 1)
        return f"{10**rest:.2g}e+{power:.0f}" if power < 1e4 else f"10^{power:.4g}"
    if transition.method == QUADRATURE:
        return f"{time:.6g}"
    power = math.floor(math.log10(time))
    if -2 < power < 5:
        decimals = max(1 - math.floor(math.log10(transition.se or time)), 0)
        return f"{time:.{decimals}f} ± {transition.se:.{decimals}f}"
    return f"({time / 10**power:.2f} ± {transition.se / 10**power:.2f})e{power:+03d}"


def tipping_in_stages(study: Study, progress: Progress) -> Iterator[Tipping]:
    """First the present values, and then one more point of the curve at a time."""
    settings, values = TippingSettings.of(study), study.current_values
    steps = [study.settings.dt, *(c.value for c in study.changes if c.kind == "dt")]
    effort = Effort(settings.method, settings.paths, steps[-1], study.settings.seed)
    skeleton = find_skeleton(study.model, values, progress.part(0, 0.02))
    landscape, axis = Landscape(skeleton, study.model.system(values)), settings.axis_in(study)
    first = _CURVE_SHARE / (_CURVE_SHARE + axis.count) if axis and settings.curve else 1.0
    transitions = _transitions(study, landscape, values, effort, progress.part(0.02, first))
    exact = all(each.method == QUADRATURE for each in transitions)
    wanted = transitions and (exact if settings.curve is None else settings.curve)
    regions = (
        None if exact else landscape.neighbourhood(k) for k in range(len(skeleton.attractors))
    )
    result = Tipping(skeleton, tuple(regions), transitions, effort.dt)
    if not (wanted and axis):
        yield result
        return
    result = replace(result, axis=axis, finished=False)
    if settings.curve is None:
        effort = replace(effort, method=QUADRATURE)
    for k, value in enumerate(axis.values[::-1].tolist()):
        if not (exact and k):
            yield result
        study.model.validate(there := {**values, axis.name: value})
        # Each point has noise of its own, so that their errors are independent.
        lighter = replace(
            effort, paths=max(effort.paths // _CURVE_SHARE, 100), seed=effort.seed + k + 1
        )
        part = progress.part(0.02 if exact else first, 1).part(k / axis.count, (k + 1) / axis.count)
        part.report(0, f"{axis.name} = {value:g}")
        found = _transitions(study, landscape, there, lighter, part)
        result = replace(result, along={**result.along, value: found})
    yield replace(result, finished=True)


def _transitions(
    study: Study,
    landscape: Landscape,
    values: Mapping[str, float],
    effort: Effort,
    progress: Progress,
) -> tuple[Transition, ...]:
    """Remembered, so that an export or a stopped curve need not wait for them again."""
    key = study.model.text, tuple(values.items()), effort
    for known, transitions in tuple(_REMEMBERED):
        if known == key:
            return transitions
    transitions = landscape.transitions(values, effort, progress)
    if any(each.method != QUADRATURE for each in transitions):
        _REMEMBERED.append((key, transitions))
    return transitions


def compute_tipping(study: Study, progress: Progress) -> Tipping:
    *_, result = tipping_in_stages(study, progress)
    return result
