"""What a map, a scan and a risk estimate are to show. A study keeps each as one of its views."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from preyscope.models.model import Model, Parameter
from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.study import Settings, Study
from preyscope.simulation.views.axis import Axis, read_axis
from preyscope.simulation.views.view import View

MAX_SWEEP_PATHS = 1_000_000
_DEFAULT_COUNT = 41


@dataclass(frozen=True, kw_only=True)
class SweepSettings(View):
    """What is simulated runs `paths` paths up to `t_end`, by default the example's end time.

    The study's own end time would not do: that of a stream is the moment at which it was saved.
    """

    paths: int = 64
    t_end: float | None = None

    def run(self, study: Study) -> Settings:
        """Always with the default scheme: paths that a textbook one ruins would bias the rest."""
        steps = [study.settings.dt, *(c.value for c in study.changes if c.kind == "dt")]
        t_end = default_end_time(study) if self.t_end is None else self.t_end
        return Settings(dt=steps[-1], t_end=t_end, paths=self.paths, seed=study.settings.seed)

    def check(self, study: Study) -> None:
        fields.require_whole("The number of paths", self.paths, 2, MAX_SWEEP_PATHS)
        if self.t_end is not None:
            self.run(study)

    def spelled_out(self, study: Study) -> Study:
        return replace(self, t_end=self.run(study).t_end).put_in(study)


@dataclass(frozen=True)
class MapSettings(SweepSettings):
    """`colour` is one of `colour_choices`. A risk is that of the study's risk settings."""

    KEY = "map"

    x: Axis
    y: Axis
    colour: str = "fate"
    theorems: bool = True
    bifurcations: bool = False

    @property
    def measure(self) -> str:
        return self.colour.partition(":")[0]

    @property
    def state(self) -> str:
        """Whose rate or mean the colour shows."""
        return self.colour.partition(":")[2]

    def check(self, study: Study) -> None:
        if self.x.name == self.y.name:
            raise InputError(f"Both axes are {self.x.name}. Choose two different parameters.")
        check_axis(self.x, study)
        check_axis(self.y, study)
        fields.require_choice("colour", self.colour, colour_choices(study.model))
        fields.require_flag("theorems", self.theorems)
        fields.require_flag("bifurcations", self.bifurcations)
        super().check(study)

    def spelled_out(self, study: Study) -> Study:
        study = super().spelled_out(study)
        return RiskSettings.of(study).spelled_out(study) if self.colour == "risk" else study

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        axes = {key: read_axis(table[key]) for key in ("x", "y") if key in table}
        axes = {key: axis for key, axis in axes.items() if axis.name in study.values}
        if (
            whose := str(table.get("colour")).partition(":")[2]
        ) and whose not in study.model.series_names:
            del table["colour"]
        for key in ("x", "y"):
            if key not in axes:
                name = _first_choice(study.model, taken=[axis.name for axis in axes.values()])
                axes[key] = default_axis(study, name)
        return table | axes


@dataclass(frozen=True)
class ScanSettings(SweepSettings):
    KEY = "scan"

    axis: Axis

    def check(self, study: Study) -> None:
        check_axis(self.axis, study)
        super().check(study)

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        if "axis" in table and (axis := read_axis(table["axis"])).name in study.values:
            return table | {"axis": axis}
        name = _first_choice(study.model, taken=[])
        return table | {"axis": default_axis(study, name)}


@dataclass(frozen=True)
class RiskSettings(SweepSettings):
    KEY = "risk"

    state: str
    threshold: float
    paths: int = field(default=2000, kw_only=True)

    def check(self, study: Study) -> None:
        fields.require_choice("state", self.state, _states(study))
        fields.require_number("The threshold", self.threshold, -1e300, 1e300)
        super().check(study)

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        if table.get("state") not in _states(study):
            table["state"] = (study.system.populations or study.system.states)[-1]
        return {"threshold": default_threshold(study, table["state"])} | table


def colour_choices(model: Model) -> dict[str, str]:
    """What a map's colour can show, each with its title."""
    names = [state.name for state in model.states]
    return {
        "fate": "Fate",
        **{f"rate:{name}": f"Growth rate of {name} when rare" for name in names},
        **{f"mean:{name}": f"Long-run mean of {name}" for name in model.series_names},
        "risk": "Extinction risk",
    }


def axis_choices(model: Model) -> list[str]:
    """What an axis can vary: noises first, then other parameters, then initial values."""
    ranks = {"noise": 0, "order": 2}
    parameters = sorted(model.parameters, key=lambda parameter: ranks.get(parameter.role, 1))
    return [item.name for item in parameters] + [state.name for state in model.states]


def is_order(model: Model, name: str) -> bool:
    """Whether this is a kernel's order, which has no values between the whole numbers."""
    return any(p.name == name and p.role == "order" for p in model.parameters)


def default_axis(study: Study, name: str, count: int | None = None) -> Axis:
    """The span of the slider, widened to hold the current value unless that is absurd."""
    value = study.current_values[name]
    slider = next((p for p in study.model.parameters if p.name == name), None)
    if slider is None:
        slider = Parameter(name, value, min(0.0, 2 * value), max(0.0, 2 * value))
    held = value if abs(value) <= 1e12 else slider.low
    low, high = min(slider.low, held), max(slider.high, held)
    if slider.role == "order":
        high = max(min(high, value + 3), low + 1)
        count = int(high - low) + 1
    return Axis(name, low, high if high > low else low + 1, count or _DEFAULT_COUNT)


def default_threshold(study: Study, state: str) -> float:
    """A tenth of the start, to one digit."""
    start = study.current_values[state]
    return float(f"{start / 10:.1g}") if start > 0 else start - 1


def default_end_time(study: Study) -> float:
    model = study.model
    run = dict(model.run)
    run |= next((example.run for example in model.examples if example.id == study.example), {})
    return float(run.get("t_end", Settings().t_end))


def _states(study: Study) -> list[str]:
    return [state.name for state in study.model.states]


def _first_choice(model: Model, taken: list[str]) -> str:
    """Noises of different species make the better pair, where a species has several."""
    free = [name for name in axis_choices(model) if name not in taken]
    if not free:
        raise InputError("A map needs two parameters or initial values, and this model has one.")
    noises = [p.name for p in model.parameters if p.role == "noise" and p.name in free]
    apart = [name for name in noises if not any(_same_noise(model, name, t) for t in taken)]
    return (apart or free)[0]


def _same_noise(model: Model, first: str, second: str) -> bool:
    variables = model.system(model.values()).variables
    used = ({s.name for g in v.diffusion for s in g.free_symbols} for v in variables)
    return any({first, second} <= names for names in used)


def check_axis(axis: Axis, study: Study) -> None:
    fields.require_choice("parameter", axis.name, axis_choices(study.model))
    if is_order(study.model, axis.name):
        for value in axis.values:
            study.model.validate(study.current_values | {axis.name: float(value)})
