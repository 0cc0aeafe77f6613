"""Many paths of one system, advanced together."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from preyscope.models.symbolic.outline import Outline, outline_of
from preyscope.simulation.engine import history, layout, routines, workspace
from preyscope.simulation.engine.checkpoints import Moment
from preyscope.simulation.engine.codegen.processor import vector_width
from preyscope.simulation.engine.driver import records
from preyscope.simulation.engine.driver.loop import advance_routine
from preyscope.simulation.engine.orders import require_suitable
from preyscope.simulation.engine.plan import (
    Strictness,
    event_routine,
    new_events,
    new_paths,
    population_rows,
    tuned,
)
from preyscope.simulation.engine.results import (
    Array,
    Cause,
    Chunk,
    Failures,
    Frames,
    PathStatistics,
)
from preyscope.simulation.engine.schedule import NO_CUTS, Schedule
from preyscope.simulation.engine.tally import Tally
from preyscope.simulation.progress import Progress
from preyscope.simulation.schemes import SCHEMES

if TYPE_CHECKING:
    from preyscope.models.symbolic.system import System

_LONE_PATHS = 3  # up to this many run faster one at a time than in a block
_WORTH_A_THREAD = 100_000  # path-steps
_VARYING_SPAN = 65_536  # steps whose lags are worked out at once, where they depend on time
_CAUSES: dict[int, Cause] = {
    records.NEGATIVE: "negative",
    records.EXPLODED: "exploded",
    records.UNDEFINED: "undefined",
    records.STIFF: "stiff",
    records.ENDLESS: "endless",
}


class Ensemble:
    """A path depends on the seed and its own number alone: not on threads, chunks or company.

    `halvings` cuts each step in two that many times, on the same Brownian paths. Steps are still
    counted whole. `tallied` keeps running statistics for that many paths alone, to save memory.
    Lags that depend on time are sure to find their past up to the time `horizon`.
    Once `progress` is cancelled, `advance` raises and the ensemble is spent.
    """

    def __init__(
        self,
        system: System | Outline,
        values: Mapping[str, float],
        *,
        paths: int,
        dt: float,
        seed: int,
        scheme: str = "positive",
        first_path: int = 0,
        halvings: int = 0,
        threads: int = 1,
        tallied: int | None = None,
        progress: Progress | None = None,
        strictness: Strictness | None = None,
        horizon: float = 0.0,
    ) -> None:
        system = outline_of(system)
        require_suitable(system, scheme)
        self.system, self.paths, self.dt, self.step = system, paths, dt, 0
        self._values, self._progress = dict(values), progress or Progress()
        self._scheme, self._strictness = scheme, strictness or Strictness()
        self._stop = (0, math.inf)
        width = 1 if paths <= _LONE_PATHS else vector_width()
        blocks, tallied = -(-paths // width), min(tallied or paths, paths)
        self._kept = np.array([*range(len(system.states)), *[len(system.names)] * system.switches])
        self._plan = self._new_plan(width, int(seed), int(first_path), int(halvings))
        self._paths = new_paths(system, values, paths, width, tallied)
        self._events = new_events(system, scheme, blocks, width)
        self._delays = None
        if system.delays:
            times = np.linspace(0, horizon, 4096 if system.has_varying_lags else 1)
            lags = history.ring_lags(system, values, self._plan.dt, times)
            self._delays = history.new_delays(system, values, lags, self._plan.dt, (blocks, width))
        self._retime(self._values, dt)
        self._scratch = [
            workspace.new_scratch(system, width, halvings) for _ in range(min(threads, blocks))
        ]
        self._tally = Tally(self._paths, self._plan.populations[: len(system.states)], tallied)
        nothing = self._recorder(0, 0, 0)[0]
        arguments = (*self._arrays(), NO_CUTS, nothing, nothing, self._scratch[0], (0, 0, 0, 0))
        self._advance = advance_routine(*arguments)

    @property
    def time(self) -> float:
        return float(self._time_at(self.step))

    @property
    def state(self) -> Array:
        """A copy of `[variable, path]`."""
        return workspace.by_path(self._paths.state[:, : len(self.system.variables)], self.paths)

    @property
    def failures(self) -> Failures:
        times, rows, causes = (self._paths.failure[:, k] for k in range(3))
        count = int(np.count_nonzero(causes))
        if not count:
            return Failures()
        first = np.unravel_index(np.argmin(np.where(causes, times, np.inf)), times.shape)
        name = layout.row_subjects(self.system)[int(rows[first])]
        return Failures(count, float(times[first]), name, _CAUSES[int(causes[first])])

    @property
    def too_narrow(self) -> float | None:
        """The time of a pulse of forcing that was too narrow to be timed, if there was one."""
        return self._schedule.too_narrow

    def stop_at(self, step: int, time: float) -> None:
        """Cut the last of `step` steps short at `time`. The ensemble is spent after it."""
        self._stop = (step << self._plan.halvings, time)

    def advance(self, steps: int, every: int = 0, samples: int = 0, sample_every: int = 1) -> Chunk:
        """Take `steps` steps. Record every path at the multiples of `every`, unless that is 0,
        and the first `samples` paths at the multiples of `sample_every`.
        """
        steps, halvings = int(steps), self._plan.halvings
        frames, frame_steps = self._recorder(steps, every, self.paths)
        sampled, sample_steps = self._recorder(steps, sample_every if samples else 0, samples)
        first, end = self.step << halvings, (self.step + steps) << halvings

        if 0 < self._stop[0] < end:
            raise ValueError("The last step was cut short, so there is none after it.")
        threads = min(len(self._scratch), 1 + (end - first) * self.paths // _WORTH_A_THREAD)

        def work(cuts: records.Cuts, since: int, until: int, thread: int, *blocks: int) -> None:
            scratch, span = self._scratch[thread], (*blocks, since, until)
            self._advance(*self._arrays(), cuts, frames, sampled, scratch, span)

        varying = self.system.has_varying_lags
        longest = _VARYING_SPAN if varying else end
        for since, until, cuts in self._schedule.spans(first, end, longest, self._stop):
            if self._delays is not None and varying:
                self._look_ahead(self._delays, since, until)
            workspace.share_blocks(
                len(self._paths.state), threads, partial(work, cuts, since, until)
            )
            self._progress.check()
        self._progress.check()
        self.step += steps
        return Chunk(
            self._frames(frames.values, frame_steps), self._frames(sampled.values, sample_steps)
        )

    def now(self, paths: int | None = None) -> Frames:
        """The present, as one frame of the first `paths` paths."""
        paths = min(paths or self.paths, self.paths)
        blocks = -(-paths // self._paths.state.shape[2])
        values = workspace.by_path(self._paths.state[:blocks, self._kept], paths)[None]
        return self._frames(values, np.array([self.step]))

    def set_values(self, values: Mapping[str, float]) -> None:
        """Change parameters from this step on."""
        self._retime({**self._values, **values}, self.dt)
        self._tally.forget_earlier()

    def set_dt(self, dt: float) -> None:
        """Change the step from here on. The statistics restart."""
        origin = {"origin_time": self.time, "origin_step": self.step << self._plan.halvings}
        self._retime(self._values, dt, **origin)
        self.restart_statistics()

    def put_back(self, name: str, value: float) -> None:
        """Raise a state to `value` on every path where it is lower."""
        row = self._paths.state[:, self.system.names.index(name)]
        np.maximum(row, value, out=row)

    def rescale(self, names: Sequence[str], factors: Array) -> None:
        """Multiply variables, with their delayed past, by one factor for each path."""
        blocks, _, width = self._paths.state.shape
        padded = np.ones(blocks * width)
        padded[: self.paths] = factors
        by_lane = padded.reshape(blocks, 1, width)
        self._paths.state[:, [self.system.names.index(name) for name in names]] *= by_lane
        for k, delay in enumerate(self.system.delays):
            if self._delays is not None and delay.variable in names:
                self._delays.history[:, :, k] *= by_lane
                self._delays.leaps[k] = 0.0

    def follow(self, leader: Ensemble) -> None:
        """Put every path where the one path of `leader` is, with its past, its time and its dt."""
        self.step, rows = leader.step, len(self.system.variables)
        finer = leader._plan.halvings - self._plan.halvings
        origin = {
            "origin_time": leader._plan.origin_time,
            "origin_step": leader._plan.origin_step >> finer,
        }
        self._retime(leader._values, leader.dt, **origin)
        spare = np.isnan(self._paths.state[:, :1])
        self._paths.state[:, :rows] = np.where(spare, np.nan, leader._paths.state[:, :rows])
        if margins := len(layout.margins(self.system)):
            self._paths.state[:, -margins:] = leader._paths.state[:, -margins:]
        self._paths.gone[:] = leader._paths.gone
        self._paths.failure[:] = np.where(spare, 0.0, leader._paths.failure)
        if self._delays is not None and leader._delays is not None:
            ring, step = self._delays.history, self.step << self._plan.halvings
            ring[:] = history.resampled(
                leader._delays.history, step << finer, step, ring.shape[1], 2**finer
            )
            self._delays.leaps[:] = leader._delays.leaps
        self.restart_statistics()

    @property
    def size(self) -> int:
        """The bytes of a `moment`."""
        return sum(array.nbytes for array in self._lasting().values())

    def moment(self) -> Moment:
        arrays = {name: array.copy() for name, array in self._lasting().items()}
        origin = {"origin_time": self._plan.origin_time, "origin_step": self._plan.origin_step}
        delays = self._delays and self._delays._replace(
            history=None, leaps=self._delays.leaps.copy()
        )
        return Moment(self.step, self._values, self.dt, origin, arrays, delays)

    def restore(self, moment: Moment) -> None:
        """Go on from a moment, after the first step, of an ensemble with these paths and more."""
        self.step, width = moment.step, self._paths.state.shape[2]
        self._retime(moment.values, moment.dt, **moment.origin)
        if moment.delays is not None:
            ring = moment.first("history", self.paths, width)
            self._delays = moment.delays._replace(history=ring, leaps=moment.delays.leaps.copy())
        for name, array in self._lasting().items():
            array[:] = moment.first(name, self.paths, width, np.nan if name == "state" else 0.0)
        if self._events is not None:
            self._events.wound[:] = 1

    def _lasting(self) -> dict[str, Any]:
        """All that the future of the paths depends on, and the record of their ends."""
        arrays = {name: getattr(self._paths, name) for name in ("state", "gone", "failure")}
        if self._events is not None and self._events.counts.size:
            arrays["counts"] = self._events.counts
        return arrays | ({} if self._delays is None else {"history": self._delays.history})

    def restart_statistics(self) -> None:
        self._tally.restart(self.time, self._steps_done())

    def statistics(self) -> PathStatistics:
        """Each tallied path's statistics since they last restarted."""
        return self._tally.statistics(self.time, self._steps_done())

    def _arrays(self) -> tuple[object, ...]:
        return self._plan, self._paths, self._events, self._delays

    def _time_at(self, steps: Any) -> Any:
        plan = self._plan
        times = plan.origin_time + ((steps << plan.halvings) - plan.origin_step) * plan.dt
        return np.minimum(times, self._stop[1])

    def _steps_done(self) -> float:
        """After halving, and with a last step that was cut short as its share."""
        plan = self._plan
        whole = self.step << plan.halvings
        return min(whole, plan.origin_step + (self._stop[1] - plan.origin_time) / plan.dt)

    def _recorder(self, steps: int, every: int, paths: int) -> tuple[records.Recorder, Any]:
        every = int(every)
        first = (self.step // every + 1) * every if every else self.step + steps + 1
        due = np.arange(first, self.step + steps + 1, every or 1)
        values = np.empty((len(due), len(self._kept), min(paths, self.paths)))
        halvings = self._plan.halvings
        return records.Recorder(values, self._kept, first << halvings, every << halvings), due

    def _frames(self, values: Array, steps: Any) -> Frames:
        states = len(self.system.states)
        regimes = values[:, states] if self.system.switches else None
        return Frames(steps, self._time_at(steps), values[:, :states], regimes)

    def _new_plan(self, width: int, seed: int, first_path: int, halvings: int) -> records.Plan:
        """`_retime` gives it its kernels and constants."""
        return records.Plan(
            sweep=0,
            draw=routines.draw_routine(width),
            lone_sweep=0,
            lone_draw=routines.draw_routine(1),
            seed=seed,
            first_path=first_path,
            halvings=halvings,
            noises=len(self.system.noises),
            variables=len(self.system.variables),
            dt=self.dt / 2**halvings,
            origin_time=0.0,
            origin_step=0,
            constants=None,
            populations=population_rows(self.system),
            stop=self._progress.flag,
        )

    def _retime(self, values: dict[str, float], dt: float, **origin: Any) -> None:
        """Nothing changes if the values are refused."""
        system, scheme, strictness = self.system, self._scheme, self._strictness
        plan = self._plan._replace(dt=dt / 2**self._plan.halvings, **origin)
        plan = tuned(plan, system, values, scheme, self._paths.state.shape[2], strictness)
        bend = strictness.bend if SCHEMES[scheme].careful else None
        schedule = Schedule(system, system.constants(values), plan, bend)
        if self._delays is not None:
            lags, step = (
                history.ring_lags(system, values, plan.dt, self.time),
                self.step << plan.halvings,
            )
            self._delays = history.retimed(self._delays, lags, step, dt / self.dt)
        if self._events is not None:
            self._events = self._events._replace(routine=event_routine(system, values, plan.dt))
        self._plan, self._schedule, self._values, self.dt = plan, schedule, values, dt

    def _look_ahead(self, delays: records.Delays, since: int, until: int) -> None:
        plan = self._plan
        times = plan.origin_time + (np.arange(since, until + 1) - plan.origin_step) * plan.dt
        lags = history.ring_lags(self.system, self._values, plan.dt, times)
        self._delays = history.retimed(delays, lags, since, 1.0)
