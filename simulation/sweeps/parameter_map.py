"""A map of two parameters, finished or on its way. Arrays are `[x, y]`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from preyscope.models.text.numbers import format_number
from preyscope.simulation.analysis.wording import listed
from preyscope.simulation.engine.results import Array
from preyscope.simulation.sweeps.cell import UNDECIDED, GridCell, Outcome
from preyscope.simulation.sweeps.outlines import Region
from preyscope.simulation.sweeps.refinement import Index, stand_ins
from preyscope.simulation.views.sweep_settings import MapSettings
from preyscope.simulation.workers.question import Answer


@dataclass(frozen=True)
class ParameterMap:
    """`cells` holds the computed cells alone, and `measures` their means or risks, if asked for.

    `quantity` names the number that the colour shows, with `{}` for the name of `state`.
    """

    settings: MapSettings
    cells: Mapping[Index, GridCell]
    measures: Mapping[Index, Answer]
    regions: tuple[Region, ...]
    quantity: str
    state: str
    finished: bool

    @property
    def shape(self) -> tuple[int, int]:
        return self.settings.x.count, self.settings.y.count

    @cached_property
    def outcomes(self) -> tuple[Outcome, ...]:
        """Those that occur, from the most species persisting to none, then the open ones."""
        found = {cell.outcome for cell in self.cells.values()}
        return tuple(sorted(found, key=lambda o: (o.kind, -len(o.persisting), o.persisting)))

    @cached_property
    def codes(self) -> NDArray[np.intp]:
        """Each cell's place in `outcomes`, and -1 while it is not computed."""
        places = {outcome: place for place, outcome in enumerate(self.outcomes)}
        codes = np.full(self.shape, -1, dtype=np.intp)
        for index, cell in self.cells.items():
            codes[index] = places[cell.outcome]
        return codes

    @cached_property
    def numbers(self) -> Array:
        """The rate, mean or risk that the colour shows. NaN where there is none."""
        numbers = np.full(self.shape, np.nan)
        if self.settings.measure != "fate":
            for index in self._numbered:
                numbers[index] = self.number_at(index)
        return numbers

    @property
    def tells_fate(self) -> bool:
        """False for a mean or a risk where no fate is decided: dots all over would only hide it."""
        return self.settings.measure in ("fate", "rate") or self.outcomes != (UNDECIDED,)

    def remarks(self) -> list[str]:
        """What the colours alone do not tell: failed paths, and why much is undecided."""
        remarks = []
        if failed := sum(bool(answer.get("failed")) for answer in self.measures.values()):
            remarks.append(f"Paths failed in {failed:,} cells, whose numbers come from the rest.")
        reasons = Counter(cell.reason for cell in self.cells.values() if cell.reason)
        if self.finished and self.tells_fate and 10 * reasons.total() > len(self.cells):
            [(reason, count)] = reasons.most_common(1)
            remarks.append(f"Undecided in {count:,} cells: {reason}.")
        return remarks

    def preview(self) -> tuple[NDArray[np.intp], Array]:
        """`codes` and `numbers` to draw: a cell that is still to come looks like one near it."""
        numbered = np.zeros(self.shape, dtype=np.bool_)
        numbered[tuple(np.array(list(self._numbered), dtype=np.intp).reshape(-1, 2).T)] = True
        codes = self.codes.ravel()[stand_ins(self.codes >= 0)]
        return codes, self.numbers.ravel()[stand_ins(numbered)]

    def number_at(self, index: Index) -> float:
        answer = self.measures.get(index, {})
        if self.settings.measure == "rate":
            return self.cells[index].growth(self.state)[0]
        if "levels" in answer:
            return float(answer["levels"][self.state]["mean"])
        return float(answer.get("risk", math.nan))

    def describe(self, index: Index) -> str:
        """One cell, in a line."""
        axes = (self.settings.x, self.settings.y)
        where = ", ".join(
            f"{axis.name} = {format_number(float(f'{axis.values[i]:.4g}'))}"
            for axis, i in zip(axes, index, strict=True)
        )
        if (cell := self.cells.get(index)) is None:
            return f"{where}: not computed yet"
        parts = [cell.outcome.title + (f" ({cell.reason})" if cell.reason else "")]
        if not math.isnan(number := self.numbers[index]):
            parts.insert(0, f"{self.settings.measure} {number:.3g}")
        if failed := self.measures.get(index, {}).get("failed"):
            parts.append(f"{failed:,} paths failed")
        held = [region.theorem.title for region in self.regions if region.holds[index]]
        if self.regions:
            parts.append(f"under {listed(held)}" if held else "no theorem applies")
        return f"{where}: {' · '.join(parts)}"

    @property
    def _numbered(self) -> Mapping[Index, object]:
        return self.cells if self.settings.measure == "rate" else self.measures
