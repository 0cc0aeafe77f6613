"""What a fit estimates, and under which error of observation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from preyscope.models.model import Model
from preyscope.models.text.errors import InputError
from preyscope.simulation import fields
from preyscope.simulation.study import Study
from preyscope.simulation.views.view import View

ERRORS = {
    "lognormal": "Lognormal",
    "normal": "Normal",
    "poisson": "Poisson",
    "negative-binomial": "Negative binomial",
}
MAX_ESTIMATED = 30


def estimable(model: Model) -> list[str]:
    """Parameters, then starts. A kernel's order has no values between the whole numbers."""
    parameters = [p.name for p in model.parameters if p.role != "order"]
    return parameters + [state.name for state in model.states]


@dataclass(frozen=True)
class FitSettings(View):
    """Without `error_sd` the error's size is estimated: one for all, or with `sd_each` one for
    each thing observed. That is the default for a normal error, whose size has a unit.

    `guesses` are the values of `estimate` that the search began from, once the study has taken
    the estimates in their place. Risk is that of falling to `threshold` times the lowest level
    seen, within `horizon` after the last observation: by default as long again as the data.
    """

    KEY = "fit"

    estimate: tuple[str, ...] = ()
    error: str = "lognormal"
    error_sd: float | None = None
    sd_each: bool | None = None
    guesses: tuple[float, ...] = ()
    threshold: float = 0.1
    horizon: float | None = None

    def check(self, study: Study) -> None:
        fields.require_texts("What to estimate", self.estimate)
        for name in self.estimate:
            if any(p.name == name and p.role == "order" for p in study.model.parameters):
                raise InputError(
                    f"{name} is a whole number, and cannot be estimated. Fit once for each of its "
                    "values, and compare the AIC."
                )
            fields.require_choice("parameter or state", name, estimable(study.model))
            if self.estimate.count(name) > 1:
                raise InputError(f"{name} is listed twice among what to estimate.")
        if len(self.estimate) > MAX_ESTIMATED:
            raise InputError(f"At most {MAX_ESTIMATED} values can be estimated at once.")
        fields.require_choice("error", self.error, ERRORS)
        if self.error_sd is not None:
            fields.require_number("The error's sd", self.error_sd, 1e-100, 1e100)
            if self.error == "poisson":
                raise InputError("A Poisson error has no sd to set: its variance is its mean.")
        fields.require_flag("sd_each", bool(self.sd_each) if self.sd_each is None else self.sd_each)
        for guess in self.guesses:
            fields.require_number("A first guess", guess, -1e300, 1e300)
        fields.require_number("The threshold", self.threshold, 0, 1e300)
        if self.horizon is not None:
            fields.require_number("The horizon", self.horizon, 1e-100, 1e100)

    @classmethod
    def _completed(cls, study: Study, table: dict[str, Any]) -> dict[str, Any]:
        asked = table.get("estimate", ())
        if isinstance(asked, tuple):
            table["estimate"] = tuple(name for name in asked if name in estimable(study.model))
            guesses = table.get("guesses", ())
            if not isinstance(guesses, tuple) or len(guesses) != len(table["estimate"]):
                table["guesses"] = ()
        return table

    @property
    def has_sd_each(self) -> bool:
        return self.error == "normal" if self.sd_each is None else self.sd_each

    def first_values(self, study: Study) -> dict[str, float]:
        """The fixed values, and the guesses for the others."""
        return study.current_values | dict(zip(self.estimate, self.guesses, strict=False))
