"""All that the model itself says about a phase plane, whatever its run shows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.noise.ellipses import Ellipse, can_linearise, covariance_at
from preyscope.simulation.analysis.skeleton import curves
from preyscope.simulation.analysis.skeleton.attractors import Skeleton, find_skeleton
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium, find_equilibria
from preyscope.simulation.analysis.skeleton.naming import letter
from preyscope.simulation.analysis.skeleton.orbits import Orbit
from preyscope.simulation.analysis.skeleton.swarm import Dynamics
from preyscope.simulation.engine.results import Array
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.views.phase_settings import PhaseSettings
from preyscope.simulation.views.sweep_settings import default_end_time


@dataclass(frozen=True, eq=False)
class Structure:
    """Of the model without noise. Curves are `[point, state]`. A forced model has no skeleton."""

    equilibria: tuple[Equilibrium, ...]
    skeleton: Skeleton | None = None
    unstable_cycles: tuple[Orbit, ...] = ()
    separatrices: tuple[Array, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def stable_cycles(self) -> list[Orbit]:
        attractors = self.skeleton.attractors if self.skeleton else ()
        return [Orbit(a.points, a.period) for a in attractors if a.kind == "cycle"]


@dataclass(frozen=True, eq=False)
class Features:
    """What the settings ask for. `ellipses` are by attractor, and in the two states shown."""

    structure: Structure
    stable_cycles: tuple[Orbit, ...]
    unstable_cycles: tuple[Orbit, ...]
    separatrices: tuple[Array, ...]
    ellipses: Mapping[int, Ellipse]
    orbits: tuple[Array, ...]
    landmarks: Array  # [point, state], which a view should hold
    notes: tuple[str, ...]


def find_structure(model: Model, values: Mapping[str, float], *, progress: Progress) -> Structure:
    try:
        skeleton = find_skeleton(model, values, progress.part(0, 0.7))
    except InputError as reason:
        return Structure(find_equilibria(model, values), notes=(str(reason),))
    progress.report(0.7, "Finding separatrices")
    notes = ["Some noise-free paths came to no attractor, so one may be missing."]
    unstable, edges = curves.unstable_cycles(skeleton), curves.separatrices(skeleton)
    return Structure(
        skeleton.equilibria,
        skeleton,
        tuple(unstable),
        tuple(edges),
        tuple(notes[: skeleton.unsettled]),
    )


def find_features(
    study: Study, structure: Structure, names: tuple[str, ...], progress: Progress
) -> Features:
    settings, skeleton = PhaseSettings.of(study), structure.skeleton
    stable = tuple(structure.stable_cycles) * settings.cycles
    unstable = structure.unstable_cycles * settings.cycles
    ellipses, notes = _ellipses(study, skeleton, names) if settings.ellipses else ({}, [])
    values = study.current_values
    dynamics = Dynamics(study.system.noise_free, values, study.settings.dt, progress)
    orbits = [
        curves.orbit_from(dynamics, start, default_end_time(study)) for start in settings.orbits
    ]
    marks = [cycle.points for cycle in (*stable, *unstable)]
    marks += [orbit[:1] for orbit in orbits]
    if skeleton is not None and settings.basins and len(skeleton.attractors) > 1:
        marks += [attractor.points for attractor in skeleton.attractors]
    landmarks = np.vstack([np.empty((0, len(study.system.states))), *marks])
    edges = structure.separatrices * settings.basins
    all_notes = (*structure.notes, *notes)
    return Features(
        structure, stable, unstable, edges, ellipses, tuple(orbits), landmarks, all_notes
    )


def _ellipses(
    study: Study, skeleton: Skeleton | None, names: tuple[str, ...]
) -> tuple[dict[int, Ellipse], list[str]]:
    system, values = study.system, study.current_values
    if skeleton is None:
        return {}, []
    if not can_linearise(system):
        return {}, ["Ellipses need Brownian noise, without jumps, regimes or a fixed delay."]
    rows, confidence = (
        [system.states.index(name) for name in names[:2]],
        PhaseSettings.of(study).confidence,
    )
    ellipses, notes = {}, []
    for k, attractor in enumerate(skeleton.attractors):
        spread = covariance_at(system, values, attractor.centre) if attractor.rates else None
        if spread is None or not spread[rows, rows].any():
            continue
        ellipses[k] = Ellipse(attractor.centre[rows], spread[np.ix_(rows, rows)], confidence)
        if (ellipses[k].outline() < -1e-12 * skeleton.scale[rows])[
            :, skeleton.positive[rows]
        ].any():
            which = f" about {letter(k)}" if len(skeleton.attractors) > 1 else ""
            notes.append(f"The ellipse{which} reaches below zero: the noise is too large for it.")
    if not ellipses:
        notes.append("There is no ellipse: no stable equilibrium has noise in these states.")
    return ellipses, notes


def at_values(
    structure: Structure, values: Mapping[str, float], progress: Progress
) -> Skeleton | None:
    """The skeleton for further work, from other starts or under another noise."""
    if (skeleton := structure.skeleton) is None:
        return None
    return replace(skeleton, dynamics=replace(skeleton.dynamics, values=values, progress=progress))
