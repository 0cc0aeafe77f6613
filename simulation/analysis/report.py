"""All that is known of one parameter set without watching a run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from preyscope import __version__
from preyscope.models.model import Model
from preyscope.models.theorems import Verdict, judge, quantities
from preyscope.simulation.analysis.assessment import Assessment, Fate, Invasion, Observation
from preyscope.simulation.analysis.fate.confirmation import confirmed
from preyscope.simulation.analysis.fate.fate import USUAL_EFFORT, assess
from preyscope.simulation.analysis.formulas.thresholds import Threshold, thresholds
from preyscope.simulation.analysis.remarks import disagreements, lingering
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium, find_equilibria
from preyscope.simulation.engine.workspace import available_threads
from preyscope.simulation.progress import Progress


@dataclass(frozen=True)
class Report:
    model: Model
    values: Mapping[str, float]
    quantities: Mapping[str, float]
    verdicts: tuple[Verdict, ...]
    equilibria: tuple[Equilibrium, ...]
    assessment: Assessment
    thresholds: tuple[Threshold, ...] = ()

    @property
    def remarks(self) -> list[str]:
        found = self.assessment
        doubts = disagreements(self.verdicts, found) + lingering(found, self.equilibria)
        return [*doubts, *found.provisos]

    def as_json(self) -> dict[str, Any]:
        """Plain values, with None for what is undefined."""
        fates = self.assessment.fates
        written = {threshold.invasion: threshold for threshold in self.thresholds}
        return {
            "quantities": {name: _defined(value) for name, value in self.quantities.items()},
            "theorems": {verdict.theorem.id: _theorem(verdict) for verdict in self.verdicts},
            "equilibria": [_equilibrium(equilibrium) for equilibrium in self.equilibria],
            "invasion": [
                _invasion(i) | _formula(written.get(i)) for i in self.assessment.invasions
            ],
            "observed": {seen.state: _observation(seen) for seen in self.assessment.observed},
            "fate": {state: fate.kind for state, fate in fates.items()},
            "reasons": {state: _reason(fate) for state, fate in fates.items()},
            "attractors": [list(community) for community in self.assessment.attractors],
            "remarks": self.remarks,
            "model": self.model.name,
            "values": dict(self.values),
            "version": __version__,
        }


def check_report(
    model: Model,
    values: Mapping[str, float],
    *,
    effort: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Report:
    """Without an `effort`, the usual one, and one level more if that leaves a fate open."""
    for level in (USUAL_EFFORT, USUAL_EFFORT + 1) if effort is None else (effort,):
        found = assess(
            model, values, effort=level, seed=seed, threads=available_threads(), progress=progress
        )
        if not found.pending:
            break
    if effort != 0:
        found = confirmed(model, values, found, seed=seed, quick=True, progress=progress)
    written = thresholds(model, values, found, progress)
    verdicts, equilibria = judge(model, values), find_equilibria(model, values)
    return Report(model, values, quantities(model, values), verdicts, equilibria, found, written)


def _defined(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _theorem(verdict: Verdict) -> dict[str, Any]:
    return {
        "holds": verdict.holds,
        "hypotheses": [{"text": check.text, "holds": check.holds} for check in verdict.checks],
        "conclusion": verdict.theorem.conclusion,
    }


def _equilibrium(equilibrium: Equilibrium) -> dict[str, Any]:
    return {
        "state": dict(equilibrium.state),
        "stable": equilibrium.stable,
        "kind": equilibrium.kind,
        "eigenvalues": [[z.real, z.imag] for z in equilibrium.eigenvalues],
    }


def _invasion(invasion: Invasion) -> dict[str, Any]:
    return {
        "residents": list(invasion.residents),
        "invaders": list(invasion.invaders),
        "rate": _defined(invasion.rate),
        "se": _defined(invasion.se),
        "method": invasion.method,
    }


def _formula(threshold: Threshold | None) -> dict[str, Any]:
    return {
        "formula": threshold and threshold.formula,
        "latex": threshold and threshold.whole_latex,
        "conditions": threshold and [text for text, _ in threshold.conditions],
    }


def _observation(seen: Observation) -> dict[str, Any]:
    counts = {name: getattr(seen, name) for name in ("present", "lost", "unbounded", "failed")}
    run = {"starts": "spread" if seen.spread else "given", "paths": seen.paths, "time": seen.time}
    return {**run, **counts, "median_time": _defined(seen.median_time)}


def _reason(fate: Fate) -> dict[str, Any]:
    return {
        "text": fate.reason,
        "rate": _defined(fate.rate),
        "se": _defined(fate.se),
        "mean_time": math.exp(fate.log_lifetime) if fate.log_lifetime < 700 else None,
    }
