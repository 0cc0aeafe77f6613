"""A study: the one immutable value that fixes a run, bit for bit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from preyscope.models.model import Model
from preyscope.models.symbolic.outline import Outline
from preyscope.models.text.errors import InputError
from preyscope.simulation.fields import require_whole
from preyscope.simulation.schemes import SCHEMES

if TYPE_CHECKING:
    from preyscope.models.symbolic.system import System

MAX_PATHS = 10_000_000
MAX_STEPS = 4_000_000_000
_LEAST_STEPS = 100  # in a run whose dt nobody chose
MAX_SEED = 2**63 - 1


@dataclass(frozen=True)
class Settings:
    """How to run. Without a `burn_in`, the first fifth of the time is left out of statistics."""

    dt: float = 0.01
    t_end: float = 100.0
    burn_in: float | None = None
    paths: int = 200
    seed: int = 1
    scheme: str = "positive"

    def __post_init__(self) -> None:
        _require_positive("dt", self.dt)
        _require_positive("The end time", self.t_end)
        require_whole("The number of paths", self.paths, 1, MAX_PATHS)
        require_whole("The seed", self.seed, 0, MAX_SEED)
        if self.scheme not in SCHEMES:
            raise InputError(f"There is no scheme {self.scheme!r}. Use {', '.join(SCHEMES)}.")
        if self.dt > self.t_end:
            raise InputError(f"dt is {self.dt:g}, longer than the end time {self.t_end:g}.")
        if self.t_end / self.dt > MAX_STEPS:
            raise InputError(
                f"An end time of {self.t_end:g} at dt {self.dt:g} is past the limit of "
                f"{MAX_STEPS:,} steps. Raise dt or shorten the run."
            )
        if self.burn_in is not None and not (
            _is_number(self.burn_in) and 0 <= self.burn_in < self.t_end
        ):
            raise InputError(
                f"The burn-in is {self.burn_in!r}. It must be at least 0 and less than the "
                f"end time, {self.t_end:g}."
            )

    @property
    def burn_in_time(self) -> float:
        return self.t_end / 5 if self.burn_in is None else self.burn_in


@dataclass(frozen=True)
class Change:
    """A live change, in force once `step` steps are done.

    "parameter" sets the parameter `name`, and "dt" the step size. "put-back" sets the state
    `name` to `value` on every path where it is lower.
    """

    step: int
    kind: Literal["parameter", "dt", "put-back"]
    name: str
    value: float

    def __post_init__(self) -> None:
        require_whole("The step of a live change", self.step, 0, MAX_STEPS)
        if self.kind == "dt":
            _require_positive("dt", self.value)
        elif not _is_number(self.value):
            raise InputError(f"The live change of {self.name} is {self.value!r}, no number.")


@dataclass(frozen=True)
class Study:
    """`values` holds every parameter and initial value at time 0.

    `views` keeps the settings of the figure, map, scan and risk, each as a plain table under its
    own key. `pinned` holds earlier runs kept for comparison, each known by its `label`.
    `dt_is_open` says that nobody chose dt, so a run may take a shorter one first. It is not stored.
    """

    model: Model
    values: Mapping[str, float]
    settings: Settings = field(default_factory=Settings)
    example: str | None = None
    changes: tuple[Change, ...] = ()
    views: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    pinned: tuple[Study, ...] = ()
    label: str = ""
    dt_is_open: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        self.model.validate(self.values)
        for kind, name in {(change.kind, change.name) for change in self.changes}:
            self.require_changeable(kind, name)
        steps = [change.step for change in self.changes]
        if steps != sorted(steps):
            raise InputError("The live changes are not in the order of their steps.")

    @classmethod
    def of(cls, model: Model, example: str | None = None) -> Study:
        """A model at one of its examples, by default the first."""
        if example is None and model.examples:
            example = model.examples[0].id
        run: dict[str, Any] = dict(model.run)
        if example is not None:
            run |= model.example(example).run
        is_open = "dt" not in run
        run.setdefault("dt", min(Settings.dt, run.get("t_end", Settings.t_end) / _LEAST_STEPS))
        return cls(model, model.values(example), Settings(**run), example, dt_is_open=is_open)

    @property
    def system(self) -> System:
        return self.model.system(self.values)

    @property
    def outline(self) -> Outline:
        return self.model.outline(self.values)

    @property
    def current_values(self) -> dict[str, float]:
        """The values after the last live change."""
        changed = {c.name: c.value for c in self.changes if c.kind == "parameter"}
        return {**self.values, **changed}

    def with_values(self, values: Mapping[str, float]) -> Study:
        return replace(self, values={**self.values, **values})

    def with_settings(self, **settings: Any) -> Study:
        is_open = self.dt_is_open and "dt" not in settings
        t_end = settings.get("t_end", math.inf)
        if is_open and _is_number(t_end) and 0 < t_end < self.settings.dt:
            settings["dt"] = t_end / _LEAST_STEPS
        return replace(self, settings=replace(self.settings, **settings), dt_is_open=is_open)

    def with_view(self, key: str, table: Mapping[str, Any]) -> Study:
        return replace(self, views={**self.views, key: table})

    def require_changeable(self, kind: str, name: str) -> None:
        names = {
            "parameter": [p.name for p in self.model.parameters if p.role != "order"],
            "put-back": [state.name for state in self.model.states],
            "dt": [name],
        }
        if name not in names.get(kind, []):
            raise InputError(f"{name!r} cannot take a live change of kind {kind!r}.")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _require_positive(name: str, value: float) -> None:
    if not (_is_number(value) and value > 0):
        raise InputError(f"{name} is {value!r}. It must be a number above 0.")
