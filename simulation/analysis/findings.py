"""The analysis of one parameter set in stages, each sharper than the last, for a live display."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from preyscope.models.model import Model
from preyscope.models.theorems import judge
from preyscope.simulation.analysis.assessment import Assessment
from preyscope.simulation.analysis.densities import Density, stationary_densities
from preyscope.simulation.analysis.fate.confirmation import confirmed
from preyscope.simulation.analysis.fate.fate import MAX_EFFORT, USUAL_EFFORT, assess
from preyscope.simulation.analysis.remarks import disagreements, lingering
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium, find_equilibria
from preyscope.simulation.progress import Progress


@dataclass(frozen=True)
class Findings:
    """`equilibria` and `densities` are None until they are known.

    `first_estimate_seconds` is what an assessment at effort 1 costs, judged from this one.
    """

    values: Mapping[str, float]
    assessment: Assessment
    effort: int
    first_estimate_seconds: float
    remarks: tuple[str, ...]
    equilibria: tuple[Equilibrium, ...] | None = None
    densities: Mapping[str, Density] | None = None
    final: bool = False

    @property
    def sharp(self) -> bool:
        """Whether the rates are as good as they get. Once confirmed, findings are `final`."""
        enough = MAX_EFFORT if self.assessment.pending else USUAL_EFFORT
        return self.assessment.exact or self.effort >= enough


def first_findings(
    model: Model, values: Mapping[str, float], effort: int, progress: Progress
) -> Findings:
    began = time.thread_time()
    found = assess(model, values, effort=effort, progress=progress)
    seconds = (time.thread_time() - began) / 4 ** max(effort - 1, 0)
    remarks = (*disagreements(judge(model, values), found), *found.provisos)
    return Findings(values, found, effort, seconds, remarks)


def sharpened(model: Model, first: Findings, progress: Progress) -> Iterator[Findings]:
    """Ends with findings that are final."""
    values, latest = first.values, first
    equilibria = find_equilibria(model, values)
    while True:
        progress.check()
        yield replace(
            latest,
            remarks=(*latest.remarks, *lingering(latest.assessment, equilibria)),
            equilibria=equilibria,
            densities=stationary_densities(model, values, latest.assessment, equilibria),
        )
        if latest.final:
            return
        if latest.sharp:
            found = confirmed(model, values, latest.assessment, progress=progress)
            latest = replace(latest, assessment=found, final=True)
        else:
            latest = first_findings(model, values, latest.effort + 1, progress)
