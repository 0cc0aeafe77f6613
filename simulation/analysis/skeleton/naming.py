"""Attractors in words and in JSON. They are lettered in their order."""

from __future__ import annotations

import string
from collections.abc import Iterable
from typing import Any

from preyscope.models.text.numbers import format_number
from preyscope.simulation.analysis.skeleton.attractors import Skeleton
from preyscope.simulation.analysis.skeleton.race import FAILED, OPEN


def letter(index: int) -> str:
    return string.ascii_uppercase[index % 26] * (1 + index // 26)


def fate_name(fate: int) -> str:
    """Of what `Skeleton.fates` gives."""
    return {OPEN: "undecided", FAILED: "unbounded or failed"}.get(fate) or letter(fate)


def by_state(skeleton: Skeleton, values: Iterable[float]) -> dict[str, float]:
    return dict(zip(skeleton.states, map(float, values), strict=True))


def attractor_lines(skeleton: Skeleton) -> list[str]:
    return [f"{letter(k)}: {_described(skeleton, k)}" for k in range(len(skeleton.attractors))]


def _described(skeleton: Skeleton, index: int) -> str:
    attractor = skeleton.attractors[index]
    if attractor.kind == "equilibrium":
        state = by_state(skeleton, attractor.centre)
        return ", ".join(f"{name} = {format_number(value)}" for name, value in state.items())
    kind = "chaos" if attractor.period is None else f"cycle of period {attractor.period:.4g}"
    ranges = zip(skeleton.states, attractor.points.min(0), attractor.points.max(0), strict=True)
    spans = (
        f"{name} from {low:.3g} to {high:.3g}" if low < high else f"{name} = {low:.3g}"
        for name, low, high in ranges
    )
    return f"{kind}, {', '.join(spans)}"


def attractor_json(skeleton: Skeleton, index: int) -> dict[str, Any]:
    """The `state` of a cycle or of chaos is one point on it."""
    attractor = skeleton.attractors[index]
    document: dict[str, Any] = {
        "name": letter(index),
        "kind": attractor.kind,
        "state": by_state(skeleton, attractor.points[0]),
    }
    if attractor.kind != "equilibrium":
        document["period"] = attractor.period
        document["min"] = by_state(skeleton, attractor.points.min(axis=0))
        document["max"] = by_state(skeleton, attractor.points.max(axis=0))
    return document
