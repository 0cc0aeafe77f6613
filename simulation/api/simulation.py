"""A finished run as a script sees it: NumPy arrays under the names of the states."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from preyscope.simulation.engine.results import Array, Result

if TYPE_CHECKING:
    from preyscope.simulation.engine.accuracy import Accuracy

ByState = dict[str, Array]


@dataclass(frozen=True)
class Simulation:
    """A failed path is NaN from its failure on, and the ensemble's statistics leave it out.
    The model's observables stand beside its states in every field but `states`.

    | field | shape | holds |
    |---|---|---|
    | `paths` | time, sample | the sample paths, at the times `t` |
    | `noise_free` | time | the solution without noise, at the times `t` |
    | `mean`, `sd`, `q05`, `median`, `q95` | time | across all paths, at the times `ensemble_t` |
    | `final`, `time_average`, `log_slope` | path | each path's own, the last two after burn-in |
    | `stationary` | value | values of all paths at evenly spaced times after burn-in |

    `statistics_from` is the end of the burn-in, at its nearest step.
    `accuracy` has the step that was used, `dt`, and with a warning a `better_dt`.
    """

    states: tuple[str, ...]
    failed_paths: int
    t: Array = field(repr=False)
    paths: ByState = field(repr=False)
    noise_free: ByState = field(repr=False)
    ensemble_t: Array = field(repr=False)
    mean: ByState = field(repr=False)
    sd: ByState = field(repr=False)
    q05: ByState = field(repr=False)
    median: ByState = field(repr=False)
    q95: ByState = field(repr=False)
    final: ByState = field(repr=False)
    time_average: ByState = field(repr=False)
    log_slope: ByState = field(repr=False)
    stationary: ByState = field(repr=False)
    statistics_from: float = field(default=0.0, repr=False)
    accuracy: Accuracy | None = field(default=None, repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.accuracy.warnings if self.accuracy else ()

    @classmethod
    def of(cls, result: Result, accuracy: Accuracy | None = None) -> Simulation:
        def named(values: Array, axis: int = 1) -> ByState:
            return dict(zip(result.series, values.swapaxes(0, axis), strict=True))

        bands, statistics = result.bands, result.statistics
        return cls(
            states=result.states,
            statistics_from=statistics.start,
            accuracy=accuracy,
            failed_paths=result.failures.count,
            t=result.samples.times,
            paths=named(result.samples.values),
            noise_free=named(result.noise_free),
            ensemble_t=bands.times,
            mean=named(bands.mean),
            sd=named(bands.sd),
            q05=named(bands.low),
            median=named(bands.median),
            q95=named(bands.high),
            final=named(statistics.final, 0),
            time_average=named(statistics.time_average, 0),
            log_slope=named(statistics.log_slope, 0),
            stationary={name: part.ravel() for name, part in named(result.pooled.values).items()},
        )
