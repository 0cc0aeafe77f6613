"""What the phase plane shows, on the screen and on paper. A study keeps it as its view "phase"."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.study import Study
from preyscope.simulation.views.view import View

KINDS = {
    "plane": "Plane",
    "contours": "Density contours",
    "surface": "Density surface",
    "space": "Three states",
}
MAX_ORBITS = 50
_LARGEST = 1e110


@dataclass(frozen=True)
class PhaseSettings(View):
    """`basins` brings the separatrices too. The ellipses hold the share `confidence`.

    Each of `orbits` is the start of a noise-free path; a state that it leaves out starts as in
    the study. `limits` fixes the range in which a state is shown. The angles are in degrees.
    """

    KEY = "phase"

    kind: str = "plane"
    basins: bool = True
    cycles: bool = True
    ellipses: bool = False
    confidence: float = 0.95
    orbits: tuple[Mapping[str, float], ...] = ()
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    azimuth: float = -55.0
    elevation: float = 25.0

    def check(self, study: Study) -> None:
        fields.require_choice("kind of phase view", self.kind, KINDS)
        for name in ("basins", "cycles", "ellipses"):
            fields.require_flag(name, getattr(self, name))
        fields.require_number("The confidence", self.confidence, 0.01, 0.999999)
        fields.require_number("The azimuth", self.azimuth, -360, 360)
        fields.require_number("The elevation", self.elevation, 0, 90)
        states = study.system.states
        if self.kind == "space" and len(states) < 3:
            raise InputError(f"A view of three states needs three. This model has {len(states)}.")
        self._check_orbits(study)
        if not isinstance(self.limits, Mapping):
            raise InputError("The limits must be a table from each state to its two ends.")
        for name, ends in self.limits.items():
            fields.require_choice("state", name, states)
            if not (isinstance(ends, tuple | list) and len(ends) == 2):
                raise InputError(f"The limits of {name} are {ends!r}. Give a low and a high end.")
            for end in ends:
                fields.require_number(f"A limit of {name}", end, -_LARGEST, _LARGEST)
            if not ends[1] - ends[0] > 1e-13 * abs(ends[1]):
                raise InputError(
                    f"The limits of {name} are {ends[0]:g} to {ends[1]:g}. "
                    "They must run from a lower number to a higher one."
                )

    def _check_orbits(self, study: Study) -> None:
        orbits, system = self.orbits, study.system
        if not (isinstance(orbits, tuple) and all(isinstance(start, Mapping) for start in orbits)):
            raise InputError('The orbits must be a list of starts, each as in {"x": 1, "y": 2}.')
        if len(orbits) > MAX_ORBITS:
            raise InputError(f"{len(orbits):,} orbits are past the limit of {MAX_ORBITS}.")
        for name, value in (item for start in orbits for item in start.items()):
            fields.require_choice("state", name, system.states)
            least = 0 if name in system.populations else -_LARGEST
            fields.require_number(f"An orbit's start of {name}", value, least, _LARGEST)

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        states = set(study.system.states)
        if table.get("kind") == "space" and len(states) < 3:
            del table["kind"]
        if isinstance(orbits := table.get("orbits"), tuple):
            table["orbits"] = tuple(
                s for s in orbits if not isinstance(s, Mapping) or s.keys() <= states
            )
        if isinstance(limits := table.get("limits"), Mapping):
            table["limits"] = {
                name: tuple(ends) if isinstance(ends, list) else ends
                for name, ends in limits.items()
                if name in states
            }
        return table
