"""A whole diagram, in stages: equilibria, cycles, orbits, and then what the noise does."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from preyscope.simulation.analysis.boundary.probes import scatter, table
from preyscope.simulation.analysis.skeleton.steady import is_forced
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.bifurcation import overlay
from preyscope.simulation.sweeps.bifurcation.branches import Equilibria
from preyscope.simulation.sweeps.bifurcation.cycles import LimitCycles
from preyscope.simulation.sweeps.bifurcation.diagram import (
    Change,
    Diagram,
    Orbit,
    distinct,
    share_of,
)
from preyscope.simulation.sweeps.bifurcation.family import Family, Mask, skeleton
from preyscope.simulation.sweeps.bifurcation.loci import Loci
from preyscope.simulation.sweeps.bifurcation.orbits import Orbits, as_cycles
from preyscope.simulation.sweeps.critical import find_flips
from preyscope.simulation.sweeps.thresholds import flip_meaning
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.bifurcation_settings import BifurcationSettings, parameter_choices

_MOST_CONTINUED = 40  # variables, in a cycle
_PROBES = 4  # simulations in search of a cycle that no Hopf point leads to
_TROUBLES = {"unsettled": "had not settled", "failed": "failed or grew without bound"}


def compute_diagram(
    study: Study, progress: Progress | None = None, threads: int | None = None
) -> Diagram:
    return deque(diagram_pictures(study, progress, threads), maxlen=1)[0]


def diagram_pictures(
    study: Study, progress: Progress | None = None, threads: int | None = None
) -> Iterator[Diagram]:
    """The diagram that the study's settings ask for, after each stage. The last is finished."""
    settings, progress = BifurcationSettings.of(study), progress or Progress()
    if settings.second is not None:
        yield compute_loci(study, settings.axes, progress)
        return
    work = _Work(study, settings, progress, threads or available_threads())
    stages = work.stages()
    for done, stage in enumerate(stages.values(), start=1):
        with np.errstate(all="ignore"):
            stage()
        yield replace(work.diagram, awaited=tuple(stages)[done:])


def compute_loci(study: Study, axes: Sequence[Axis], progress: Progress) -> Diagram:
    """The curves of bifurcations in the plane of two parameters."""
    states = skeleton(study.system, tuple(axis.name for axis in axes)).states
    diagram = Diagram(tuple(axes), states)
    if others := [a.name for a in axes if a.name not in parameter_choices(study.model)]:
        reason = f"No curve of bifurcations can be followed along {others[0]}."
        return replace(diagram, problems=(reason,))
    if _is_driven(study, axes):
        reason = (
            "With seasons or impulses there are no equilibria, and so no curves of bifurcations."
        )
        return replace(diagram, problems=(reason,))
    with np.errstate(all="ignore"):
        found = Loci(study.system, study.current_values, axes, progress)
    notes = (
        () if found.loci else ("No fold, Hopf or transcritical curve was found in these ranges.",)
    )
    points, problems = distinct(found.points, axes), tuple(dict.fromkeys(found.problems))
    return replace(diagram, points=points, loci=tuple(found.loci), notes=notes, problems=problems)


def _within(study: Study, axes: Sequence[Axis]) -> dict[str, float]:
    """The values at a place in the ranges at which nothing special is likely to happen."""
    return study.current_values | {a.name: float(a.value_at(0.371 * (a.count - 1))) for a in axes}


def _is_driven(study: Study, axes: Sequence[Axis]) -> bool:
    system = study.system.noise_free
    return bool(system.impulses) or is_forced(system, _within(study, axes))


def _widened(axis: Axis) -> Axis:
    """It does not pass through zero, where a model changes its nature."""
    if axis.log:
        return replace(axis, low=max(axis.low / 3, 1e-100), high=min(axis.high * 3, 1e100))
    reach = max(axis.high - axis.low, -axis.low, axis.high) / 2
    low = axis.low - reach if axis.low < 0 else max(axis.low - reach, axis.low / 4)
    high = axis.high + reach if axis.high > 0 else min(axis.high + reach, axis.high / 4)
    return replace(axis, low=max(low, -1e100), high=min(high, 1e100))


class _Work:
    def __init__(
        self, study: Study, settings: BifurcationSettings, progress: Progress, threads: int
    ) -> None:
        self._study, self._settings, self._progress, self._threads = (
            study,
            settings,
            progress,
            threads,
        )
        self._axis, self._values, self._system = settings.axis, study.current_values, study.system
        self._driven = _is_driven(study, settings.axes)
        states = skeleton(self._system, (self._axis.name,)).states
        self._run = settings.run(study)
        self._orbits = Orbits(
            self._system, self._values, self._axis.name, states, self._run, progress
        )
        self._continued = not self._system.delays and len(self._system.names) <= _MOST_CONTINUED
        self.diagram = Diagram(settings.axes, states)

    def stages(self) -> dict[str, Callable[[], None]]:
        """Each under the name of the part of the diagram that it gives."""
        settings, stages = self._settings, dict[str, Callable[[], None]]()
        if self._driven:
            self._say(["With seasons or impulses the diagram shows simulated orbits alone."])
        else:
            stages["equilibria"] = self._follow_equilibria
        if settings.cycles and self._continued and not self._driven:
            stages["cycles"] = self._follow_cycles
        stages["orbits" if self._continued or self._driven else "cycles"] = self._simulate_orbits
        if settings.noise and self._is_noisy():
            stages |= {"density": self._lay_density, "changes": self._find_flips}
        return stages

    def _say(self, notes: Sequence[str] = (), problems: Sequence[str] = ()) -> None:
        notes, problems = (*self.diagram.notes, *notes), (*self.diagram.problems, *problems)
        self.diagram = replace(
            self.diagram, notes=tuple(dict.fromkeys(notes)), problems=tuple(dict.fromkeys(problems))
        )

    def _equilibria_over(self, axis: Axis, least: int = 0) -> Equilibria:
        current = float(np.nan_to_num(share_of(axis, self._values[axis.name])))
        return Equilibria(
            Family(self._system, self._values, [axis]), self._progress, current, least
        )

    def _follow_equilibria(self) -> None:
        self._progress.report(0.0, "Following equilibria")
        found = self._equilibria = self._equilibria_over(self._axis)
        points = distinct((site.point for site in found.sites), [self._axis])
        self.diagram = replace(self.diagram, branches=tuple(found.branches), points=points)
        self._say(found.notes, found.problems)
        if not any(branch.states.any() for branch in found.branches):
            self._say(["No isolated equilibrium away from zero was found."])

    def _follow_cycles(self) -> None:
        family, plain = self._equilibria.family, self.diagram
        if len(family.system.names) < 2:
            return
        self._progress.report(0.05, "Following cycles")
        # It takes two variables to oscillate.
        around = self._equilibria_over(
            _widened(self._axis), 2 if len(family.system.names) == family.size else 1
        )
        cycles = LimitCycles(self._equilibria, around, self._progress)
        untried = np.ones(self._axis.count, dtype=bool)
        for probe in range(_PROBES + 1):
            points = distinct([*plain.points, *cycles.points], [self._axis])
            self.diagram = replace(plain, cycles=tuple(cycles.branches), points=points)
            gaps = _stretches(self._unexplained() & untried)
            # Past a period doubling the windows of cycles are endless, and the orbits show them.
            if probe == _PROBES or not gaps or any(p.kind == "period-doubling" for p in points):
                break
            gap = max(gaps, key=len)
            value = float(self._axis.values[gap[len(gap) // 2]])
            untried[gap[max(len(gap) // 2 - 3, 0) :][:7]] = False
            if found := self._orbits.cycle_at(value, family.system.names):
                cycles.from_path(*found, value)
        self._say(cycles.notes, cycles.problems)

    def _unexplained(self) -> Mask:
        """The values at which no stable equilibrium or cycle is known."""
        values, diagram = self._axis.values, self.diagram
        spans = [b.values for b in diagram.branches if b.stable] + [
            c.values for c in diagram.cycles if c.stable
        ]
        shares, left = share_of(self._axis, values), np.ones(len(values), dtype=bool)
        for span in (share_of(self._axis, each) for each in spans):
            left &= (shares < span.min() - 2e-4) | (shares > span.max() + 2e-4)
        # On an end alone the model is likely to be degenerate, as at a rate of 0.
        left[[0, -1]] &= left[[1, -2]]
        return left

    def _simulate_orbits(self) -> None:
        settings, wanted = self._settings, self._unexplained()
        oscillates = wanted.any() or any(point.kind == "hopf" for point in self.diagram.points)
        for_cycles = settings.cycles and not self._driven and not self._continued and oscillates
        needed = settings.orbits == "auto" and (settings.cycles or self._driven)
        shown = (wanted & needed) | (settings.orbits == "always")
        values, orbits = self._axis.values[shown | for_cycles], dict[float, Orbit]()
        if not len(values):
            return
        self._progress.report(0.15, "Simulating orbits")
        for orbit in self._orbits.over(values.tolist(), self._threads):
            orbits[orbit.value] = orbit
            self._progress.report(0.15 + 0.35 * len(orbits) / len(values), "Simulating orbits")
        if for_cycles:
            self._add_simulated_cycles(list(orbits.values()))
            shown &= self._unexplained() | (settings.orbits == "always")
        kept = [orbits[value] for value in self._axis.values[shown].tolist()]
        self.diagram = replace(self.diagram, orbits=tuple(kept))
        for motion, what in _TROUBLES.items():
            if some := [orbit.value for orbit in kept if orbit.motion == motion]:
                span = f"{min(some):.4g}" + f" to {max(some):.4g}" * (len(some) > 1)
                where = f"{len(some)} value{'s' * (len(some) > 1)} of {self._axis.name} ({span})"
                self._say(problems=[f"At {where} the noise-free path {what}."])

    def _add_simulated_cycles(self, orbits: list[Orbit]) -> None:
        """Neighbouring orbits of like period make a branch."""
        alike = np.abs(np.diff(np.log([orbit.period for orbit in orbits]))) < 0.2
        runs = (orbits[links.start : links.stop + 1] for links in _stretches(alike))
        if cycles := tuple(as_cycles(run, self.diagram) for run in runs):
            self.diagram = replace(self.diagram, cycles=cycles)
            self._say(["The cycles are simulated, so only the stable ones are shown."])

    def _is_noisy(self) -> bool:
        system = self._system
        terms = [
            term for variable in system.variables for term in (*variable.diffusion, *variable.jumps)
        ]
        with np.errstate(all="ignore"):
            return system.switches or bool(
                table(terms, scatter(system, _within(self._study, [self._axis]))).any()
            )

    def _lay_density(self) -> None:
        system, progress = self._system, self._progress.part(0.5, 0.8)
        progress.report(0.0, "Computing the density")
        if exact := overlay.exact_density(system, self._values, self._axis, progress):
            self.diagram = replace(self.diagram, density=exact[0], changes=tuple(exact[1]))
            return
        density, changes, problems = overlay.simulated_density(
            system,
            self._values,
            self._axis,
            self.diagram.states,
            self._run,
            self._threads,
            progress,
        )
        self.diagram = replace(self.diagram, density=density, changes=tuple(changes))
        self._say(problems=problems)

    def _find_flips(self) -> None:
        study, axis, progress = self._study, self._axis, self._progress.part(0.8, 1.0)
        progress.report(0.0, "Locating where fates flip")
        ends = axis.value_at(
            np.linspace(1e-6, axis.count - 1 - 1e-6, 5 if axis.log else 2)
        ).tolist()
        changes = list(self.diagram.changes)
        for low, high in itertools.pairwise(ends):
            flips = find_flips(
                study.model, self._values, axis.name, low, high,
                points=5 if axis.log else 17, effort=2, seed=study.settings.seed, progress=progress,
            )  # fmt: skip
            changes += [
                Change("fate", f.value, f.error, f.states, flip_meaning(f.states, f.below, f.above))
                for f in flips
            ]
        self.diagram = replace(self.diagram, changes=tuple(sorted(changes, key=lambda c: c.value)))


def _stretches(marked: Mask) -> list[range]:
    return [range(a, b) for a, b in np.flatnonzero(np.diff(np.pad(marked, 1))).reshape(-1, 2)]
