"""A fit in words, the same in the window, on the terminal and in files."""

from __future__ import annotations

import math

from preyscope import __version__
from preyscope.models.text.numbers import format_number
from preyscope.simulation.analysis.wording import listed
from preyscope.simulation.fitting.result import Estimate, Fit, Outlook, Prospect
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.fit import FitSettings

_FATES = {
    "persists": "persists",
    "extinct": "dies out",
    "depends-on-start": "depends on its start",
    "undecided": "is undecided",
}
_ERRORS = {
    "lognormal": "lognormal, with the state as their median",
    "normal": "normal, with the state as their mean",
    "poisson": "Poisson, with the state as their mean",
    "negative-binomial": "negative binomial, with the state as their mean and a squared "
    "coefficient of variation that exceeds Poisson's by the square of the error's size",
}


def subject(study: Study, fit: Fit) -> str:
    data = Data.of(study)
    source = f" from {data.source}" if data.source else ""
    return f"{len(fit.residuals.times):,} observations of {listed(data.names)}{source}"


def totals(fit: Fit) -> str:
    if fit.log_likelihood == -math.inf:
        return "The model cannot give these data: their likelihood is 0."
    error = f" ± {format_number(fit.se, 1 + (fit.se >= 1))}" if fit.particles else ""
    return f"Log-likelihood {fit.log_likelihood:.2f}{error}, AIC {fit.aic:.1f}"


def interval(estimate: Estimate) -> str:
    """Where a profile was lost, all that is known is that the interval goes further."""
    low, high = (
        ("beyond " if side == "lost" else "") + format_number(end, 3)
        for side, end in zip(estimate.sides, (estimate.low, estimate.high), strict=True)
    )
    return f"{low} to {high}"


def status(estimate: Estimate) -> str:
    return "not identified" if not estimate.identified else "on its bound" * estimate.on_bound


def sets(outlook: Outlook) -> str:
    failed = f" {outlook.failed:,} paths failed, and are left out." * bool(outlook.failed)
    return f"Across {outlook.sets} parameter sets that span what the data allow:{failed}"


def fate(prospect: Prospect, outlook: Outlook) -> str:
    """As a clause after the species' name."""
    reason = f" ({prospect.reason})" * ("undecided" in prospect.fates)
    if len(prospect.fates) == 1:
        return f"{_FATES[prospect.fate]} in all {outlook.sets} sets{reason}"
    shares = listed(f"{_FATES[kind]} in {count}" for kind, count in prospect.fates.items())
    return f"{_FATES[prospect.fate]} at the estimate, but that is not settled: it {shares}{reason}"


def fall(prospect: Prospect, outlook: Outlook) -> str:
    threshold, horizon = format_number(prospect.threshold, 2), format_number(outlook.horizon, 3)
    return f"falling to {threshold} within {horizon} units of time after the last observation"


def chance(value: float, outlook: Outlook) -> str:
    """No path in a few thousand is not the same as none."""
    if math.isnan(value):
        return "unknown"
    if outlook.paths > 1 and not 0.002 <= value <= 0.998:
        return "under 0.2 %" if value < 0.5 else "over 99.8 %"
    return f"{100 * value:.{int(0 < value < 0.1 or 0.99 < value < 1)}f} %"


def chances(prospect: Prospect, outlook: Outlook) -> str:
    own, low, high = (chance(v, outlook) for v in (prospect.risk, prospect.low, prospect.high))
    return f"{own} in every set" if low == high else f"{own} (from {low} to {high})"


def risk(prospect: Prospect, outlook: Outlook) -> str:
    return f"Its risk of {fall(prospect, outlook)} is {chances(prospect, outlook)}."


def methods(study: Study, fit: Fit) -> str:
    """Plain text, which LaTeX's escapes turn into a paragraph of a manuscript."""
    data, settings = Data.of(study), FitSettings.of(study)
    clock = f", with time 0 at {data.spell(0)}" * data.has_own_clock
    clock += f" and the {data.unit} as the unit of time" * bool(data.unit)
    size = "" if settings.error_sd is None else f" and an sd fixed at {settings.error_sd:g}"
    step = f"in steps of at most {format_number(fit.dt, 3)}"
    sentences = [
        f"The model was fitted to {subject(study, fit)}{clock}.",
        f"Observations were taken to be independent and {_ERRORS[settings.error]}{size}.",
        f"The likelihood was estimated by a guided particle filter ({fit.runs} runs of "
        f"{fit.particles:,} particles, {step} of a positivity-preserving scheme)."
        if fit.particles
        else f"The model has no process noise, so the likelihood is that of its solution, {step}.",
    ]
    if fit.estimates:
        search = "from many starts."
        if fit.particles:
            search = (
                "from a multi-start fit of the noise-free model, by Fisher scoring on an ensemble "
                "Kalman approximation that the particle filter corrected locally."
            )
        sentences += [
            f"It was maximised {search}",
            "Intervals hold the values whose profile log-likelihood is within 1.92 of the maximum.",
        ]
    if fit.outlook is not None and fit.outlook.species:
        paths = f"{fit.outlook.paths:,} paths" if fit.particles else "the solution"
        sentences.append(
            f"Fates and risks were computed at the estimate and at {fit.outlook.sets - 1} "
            f"parameter sets on the edge of that region, each risk from {paths} continued from "
            "the last observation."
        )
    sentences.append(
        f"The fit was made with PreyScope {__version__} and seed {study.settings.seed}."
    )
    return " ".join(sentences)
