"""Where the theorems, the computed fates and the noise-free model tell different stories."""

from __future__ import annotations

from collections.abc import Sequence

from preyscope.models.theorems import Verdict
from preyscope.simulation.analysis.assessment import Assessment
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium
from preyscope.simulation.analysis.wording import VERBS, listed


def disagreements(verdicts: Sequence[Verdict], assessment: Assessment) -> list[str]:
    """Theorems speak of positive starts, so with a population absent they are not contradicted."""
    if any(fate.absent for fate in assessment.fates.values()):
        return []
    return [
        f"{verdict.theorem.title} and the computed fate disagree: it says that {state} "
        f"{VERBS[claimed]}, and the growth rates say that it {VERBS[computed]}."
        for verdict in verdicts
        if verdict.holds
        for state, claimed in verdict.theorem.fates.items()
        if (computed := assessment.fates[state].kind) not in (claimed, "undecided")
    ]


def lingering(assessment: Assessment, equilibria: Sequence[Equilibrium]) -> list[str]:
    """Noise ends a bistable model's upper state for certain, but weak noise takes an age to."""
    stable = [equilibrium.state for equilibrium in equilibria if equilibrium.stable]
    names = [
        name
        for name, fate in assessment.fates.items()
        if fate.kind == "extinct" and not (fate.absent or fate.sudden)
        if {state[name] > 0 for state in stable} == {True, False}
    ]
    if names:
        return [
            f"Without noise, the fate of {listed(names)} depends on the start. Noise brings "
            "extinction in the end, but weak noise may take longer than any run."
        ]
    if names := [name for name in assessment.lingering if assessment.fates[name].kind == "extinct"]:
        return [
            f"From some ordinary starts, {listed(names)} outlasted a long run. Extinction then "
            "awaits a rare fluctuation, which may take longer than any run."
        ]
    return []
