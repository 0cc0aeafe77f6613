"""What `preyscope run` prints, as JSON and as text."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from preyscope import __version__
from preyscope.simulation.engine.accuracy import Accuracy
from preyscope.simulation.engine.moments import mean_and_sd, mean_and_se
from preyscope.simulation.engine.orders import describe_order
from preyscope.simulation.engine.results import Array, PathStatistics, Result
from preyscope.simulation.engine.step_check import StepCheck
from preyscope.simulation.export.text import format_table


def as_json(result: Result, step_check: StepCheck | None = None) -> dict[str, Any]:
    """Statistics are across the paths that have not failed; NaN stands for what is undefined."""
    study, failures = result.study, result.failures
    settings, statistics = study.settings, result.statistics
    first = {"time": failures.time, "state": failures.state, "cause": failures.cause}
    report = {
        "paths": settings.paths,
        "failed_paths": failures.count,
        "seconds": result.seconds,
        "species": {name: _species(statistics, k) for k, name in enumerate(result.states)},
        "observables": {
            name: _species(statistics, k) | {"undefined_paths": _undefined(statistics, k)}
            for k, name in enumerate(result.series)
            if k >= len(result.states)
        },
        "first_failure": first if failures.count else None,
        "statistics_from": statistics.start,
        "model": study.model.name,
        "example": study.example,
        "values": dict(study.values),
        "scheme": settings.scheme,
        "dt": settings.dt,
        "t_end": settings.t_end,
        "burn_in": settings.burn_in_time,
        "seed": settings.seed,
        "live_changes": len(result.change_times),
        "version": __version__,
    }
    return report if step_check is None else report | {"step_check": _step_check(step_check)}


def warnings_of(accuracy: Accuracy) -> dict[str, Any]:
    step = {"error": accuracy.error, "better_dt": accuracy.better_dt}
    return {"warnings": list(accuracy.warnings), "step_error": step}


def describe(result: Result, step_check: StepCheck | None = None) -> str:
    report = as_json(result)
    species = report["species"] | report["observables"]
    header = ["", "final mean", "sd", "median", "time average", "log slope"]
    rows = [header, *([name, *_cells(numbers)] for name, numbers in species.items())]
    notes = [_extinction(name, numbers, result) for name, numbers in species.items()]
    parts = [_heading(result), format_table(rows), "\n".join([_span(result), *filter(None, notes)])]
    if step_check is not None:
        parts.append(f"{step_check.describe()}\n{_step_table(step_check)}")
    return "\n\n".join(parts)


def _species(statistics: PathStatistics, k: int) -> dict[str, Any]:
    final = statistics.final[k, np.isfinite(statistics.final[k])]
    since = statistics.extinct_since[k]
    extinct = since[since > 0]
    spread = np.quantile(final, (0, 0.5, 1)).tolist() if len(final) else [math.nan] * 3
    keys = ("mean", "sd", "min", "median", "max")
    return {
        "final": dict(zip(keys, (*mean_and_sd(final), *spread), strict=True)),
        "time_average": _estimate(statistics.time_average[k]),
        "log_slope": _estimate(statistics.log_slope[k]),
        "absent_paths": int((since == 0).sum()),
        "extinct_paths": len(extinct),
        "first_extinction": float(extinct.min()) if len(extinct) else None,
    }


def _undefined(statistics: PathStatistics, k: int) -> int:
    """On how many paths an observable had no value at some time, though the path did not fail."""
    return int((np.isnan(statistics.time_average[k]) & np.isfinite(statistics.final[0])).sum())


def _estimate(values: Array) -> dict[str, float]:
    mean, se = mean_and_se(values)
    return {"mean": mean, "se": se}


def _step_check(check: StepCheck) -> dict[str, Any]:
    rows = [
        {"state": r.state, "statistic": r.statistic, "at_dt": r.value, "at_half_dt": r.halved}
        | {"se": r.se, "move_in_se": r.move_in_se}
        for r in check.rows
    ]
    failed = check.halved_failures.count
    return {"passed": check.passed, "failed_paths_at_half_dt": failed, "statistics": rows}


def _heading(result: Result) -> str:
    study, settings = result.study, result.study.settings
    title = study.model.name + (f", example {study.example}" if study.example else "")
    changes = f", {len(result.change_times):,} live changes" if result.change_times else ""
    order = describe_order(study.outline, study.values, settings.scheme)
    return (
        f"{title}\n"
        f"{settings.paths:,} {'path' if settings.paths == 1 else 'paths'} to "
        f"t = {settings.t_end:g}, dt {settings.dt:g}, seed {settings.seed}{changes}: "
        f"{result.seconds:.2f} s. {result.failures.describe(settings.paths)}\n"
        f"Scheme {settings.scheme}. {order}"
    )


def _span(result: Result) -> str:
    statistics = result.statistics
    return (
        f"Time averages and log slopes are over t = {statistics.start:g} to {statistics.end:g}, "
        "with their standard errors across paths."
    )


def _cells(numbers: dict[str, Any]) -> list[str]:
    final = [_figure(numbers["final"][key]) for key in ("mean", "sd", "median")]
    return [*final, *(_with_error(**numbers[key]) for key in ("time_average", "log_slope"))]


def _figure(value: float, digits: int = 5) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else "-"


def _with_error(mean: float, se: float) -> str:
    return f"{_figure(mean)} +/- {se:.2g}" if math.isfinite(se) else _figure(mean)


def _extinction(name: str, numbers: dict[str, Any], result: Result) -> str:
    if count := numbers.get("undefined_paths"):
        return f"{name} is undefined at times on {count:,} paths, which its numbers leave out."
    if numbers["absent_paths"]:
        return f"{name} is absent from the start."
    if not numbers["extinct_paths"]:
        return ""
    return (
        f"{name} is numerically extinct on {numbers['extinct_paths']:,} of "
        f"{result.study.settings.paths:,} paths, on the first since "
        f"t = {numbers['first_extinction']:.6g}."
    )


def _step_table(check: StepCheck) -> str:
    rows = [
        [r.state, r.statistic, _figure(r.value, 6), _figure(r.halved, 6), _figure(r.move_in_se, 2)]
        for r in check.rows
    ]
    return format_table([["", "", "at dt", "at dt/2", "move in standard errors"], *rows])
