"""How tipping times are to be computed. A study keeps this as its view "tipping"."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.study import Study
from preyscope.simulation.views.axis import Axis, read_axis
from preyscope.simulation.views.sweep_settings import default_axis
from preyscope.simulation.views.view import View

METHODS = {
    "auto": "Automatic",
    "quadrature": "Quadrature",
    "simulation": "Simulation",
    "splitting": "Splitting",
}
MAX_PATHS = 100_000


@dataclass(frozen=True)
class TippingSettings(View):
    """With `curve` the times are also found along `axis`, a noise. None asks for that only where
    it costs nothing: where they are exact.
    """

    KEY = "tipping"

    method: str = "auto"
    paths: int = 2000
    axis: Axis | None = None
    curve: bool | None = None

    def check(self, study: Study) -> None:
        fields.require_choice("method", self.method, METHODS)
        fields.require_whole("The number of paths", self.paths, 100, MAX_PATHS)
        if self.curve is not None:
            fields.require_flag("curve", self.curve)
        if self.axis is None:
            return
        fields.require_choice("parameter", self.axis.name, [p.name for p in study.model.parameters])
        if self.axis.name not in (choices := noise_choices(study)):
            remedy = f"Vary {' or '.join(choices)}." if choices else "This model has none."
            raise InputError(
                f"{self.axis.name} would move the attractors. Tipping times are compared along "
                f"a parameter of the noise alone. {remedy}"
            )

    def axis_in(self, study: Study) -> Axis | None:
        """The one that was chosen, or else about the present value of the first noise."""
        choices = noise_choices(study)
        acting = [name for name in choices if study.current_values[name]] or choices
        return self.axis or (noise_axis(study, acting[0]) if acting else None)

    def spelled_out(self, study: Study) -> Study:
        return replace(self, axis=self.axis_in(study)).put_in(study)

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        axis = read_axis(table["axis"]) if "axis" in table else None
        return table | {"axis": axis if axis and axis.name in noise_choices(study) else None}


def noise_choices(study: Study) -> list[str]:
    """The parameters that act, and that the model without its noise does not hold."""
    system, still = study.system, study.system.noise_free
    fixed = [v.drift for v in still.variables] + [delay.lag for delay in still.delays]
    fixed += [rate for row in system.generator for rate in row]
    noisy = [term for v in system.variables for term in (*v.diffusion, *v.jumps)]
    noisy += [term for jump in system.jumps for term in (jump.rate, jump.size)]
    used, held = ({s.name for term in terms for s in term.free_symbols} for terms in (noisy, fixed))
    ranked = sorted(study.model.parameters, key=lambda parameter: parameter.role != "noise")
    return [p.name for p in ranked if p.name in used - held]


def noise_axis(study: Study, name: str) -> Axis:
    value = study.current_values[name]
    if not 1e-50 < value < 1e50:
        slider = default_axis(study, name)
        value = max(abs(slider.low), abs(slider.high)) / 4
    if len(study.system.names) == 1 and not (study.system.jumps or study.system.delays):
        return Axis(name, float(f"{value / 2:.2g}"), float(f"{2 * value:.2g}"), 31)
    return Axis(name, float(f"{0.75 * value:.2g}"), float(f"{2 * value:.2g}"), 6)
