"""Many paths of one system, advanced together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from preyscope.models.symbolic.system import System
from preyscope.simulation.engine import driver, history, kernel, layout, workspace
from preyscope.simulation.engine.codegen.compiler import vector_width
from preyscope.simulation.engine.orders import require_suitable
from preyscope.simulation.engine.results import (
    Array,
    Cause,
    Chunk,
    Failures,
    Frames,
    PathStatistics,
)
from preyscope.simulation.engine.tally import Tally
from preyscope.simulation.progress import Progress

_LONE_PATHS = 3  # up to this many run faster one at a time than in a block
_WORTH_A_THREAD = 100_000  # path-steps
_CAUSES: dict[int, Cause] = {
    driver.NEGATIVE: "negative",
    driver.EXPLODED: "exploded",
    driver.UNDEFINED: "undefined",
    driver.STIFF: "stiff",
}


class Ensemble:
    """A path depends on the seed and its own number alone: not on threads, chunks or company.

    `halvings` cuts each step in two that many times, on the same Brownian paths. Steps are still
    counted whole. `tallied` keeps running statistics for that many paths alone, to save memory.
    Once `progress` is cancelled, `advance` raises and the ensemble is spent.
    """

    def __init__(
        self,
        system: System,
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
    ) -> None:
        require_suitable(system, scheme)
        self.system, self.paths, self.dt, self.step = system, paths, dt, 0
        self._values, self._progress = dict(values), progress or Progress()
        width = 1 if paths <= _LONE_PATHS else vector_width()
        blocks = -(-paths // width)
        rows, tallied = layout.row_names(system), min(tallied or paths, paths)
        self._kept = np.array([*range(len(system.states)), *[len(system.names)] * system.switches])
        self._plan = self._compile(scheme, width, int(seed), int(first_path), int(halvings))
        self._paths = self._new_paths(blocks, len(rows), width, -(-tallied // width))
        self._delays = history.new_delays(system, values, self._plan.dt, blocks, width)
        self._events = None
        if kinds := len(layout.clock_names(system)):
            counts = np.zeros((blocks, kinds, width), dtype=np.int64)
            self._events = driver.Events(kernel.event_routine(system), counts)
        self._scratch = [
            workspace.new_scratch(system, width, halvings) for _ in range(min(threads, blocks))
        ]
        self._tally = Tally(self._paths, self._plan.populations[: len(system.states)], tallied)
        nothing = self._recorder(0, 0, 0)[0]
        arguments = (*self._arrays(), nothing, nothing, self._scratch[0], (0, 0, 0, 0))
        self._advance = driver.advance_routine(*arguments)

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
        name = self.system.names[int(rows[first])]
        return Failures(count, float(times[first]), name, _CAUSES[int(causes[first])])

    def advance(self, steps: int, every: int = 0, samples: int = 0, sample_every: int = 1) -> Chunk:
        """Take `steps` steps. Record every path at the multiples of `every`, unless that is 0,
        and the first `samples` paths at the multiples of `sample_every`.
        """
        steps, halvings = int(steps), self._plan.halvings
        frames, frame_steps = self._recorder(steps, every, self.paths)
        sampled, sample_steps = self._recorder(steps, sample_every if samples else 0, samples)
        first, end = self.step << halvings, (self.step + steps) << halvings

        def work(thread: int, first_block: int, end_block: int) -> None:
            span = (first_block, end_block, first, end)
            self._advance(*self._arrays(), frames, sampled, self._scratch[thread], span)

        threads = min(len(self._scratch), 1 + (end - first) * self.paths // _WORTH_A_THREAD)
        workspace.share_blocks(len(self._paths.state), threads, work)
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
        self._retime(self._values, dt)
        self._plan = self._plan._replace(**origin)  # type: ignore[arg-type]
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

    def restart_statistics(self) -> None:
        self._tally.restart(self.time, self.step << self._plan.halvings)

    def statistics(self) -> PathStatistics:
        """Each tallied path's statistics since they last restarted."""
        return self._tally.statistics(self.time, self.step << self._plan.halvings)

    def _arrays(self) -> tuple[object, ...]:
        return self._plan, self._paths, self._events, self._delays

    def _time_at(self, steps: Any) -> Any:
        plan = self._plan
        return plan.origin_time + ((steps << plan.halvings) - plan.origin_step) * plan.dt

    def _recorder(self, steps: int, every: int, paths: int) -> tuple[driver.Recorder, Any]:
        every = int(every)
        first = (self.step // every + 1) * every if every else self.step + steps + 1
        due = np.arange(first, self.step + steps + 1, every or 1)
        values = np.empty((len(due), len(self._kept), min(paths, self.paths)))
        halvings = self._plan.halvings
        return driver.Recorder(values, self._kept, first << halvings, every << halvings), due

    def _frames(self, values: Array, steps: Any) -> Frames:
        states = len(self.system.states)
        regimes = values[:, states] if self.system.switches else None
        return Frames(steps, self._time_at(steps), values[:, :states], regimes)

    def _compile(
        self, scheme: str, width: int, seed: int, first_path: int, halvings: int
    ) -> driver.Plan:
        system, dt = self.system, self.dt / 2**halvings
        populations = np.zeros(len(layout.row_names(system)), dtype=np.int64)
        populations[: len(system.variables)] = [
            v.positive and not v.memory for v in system.variables
        ]
        return driver.Plan(
            sweep=kernel.sweep_routine(system, scheme, width),
            draw=kernel.draw_routine(width),
            lone_sweep=kernel.sweep_routine(system, scheme, 1),
            lone_draw=kernel.draw_routine(1),
            seed=seed,
            first_path=first_path,
            halvings=halvings,
            noises=len(system.noises),
            variables=len(system.variables),
            dt=dt,
            origin_time=0.0,
            origin_step=0,
            constants=np.array([*system.constants(self._values).values()], dtype=np.float64),
            populations=populations,
            stop=self._progress.flag,
        )

    def _new_paths(self, blocks: int, rows: int, width: int, tallied_blocks: int) -> driver.Paths:
        system, start = self.system, self.system.start(self._values)
        state = workspace.aligned(blocks, rows, width)
        state[:, : len(start)] = start[:, None]
        # The kernel never flags a NaN, so the last block's spare lanes cost nothing more.
        state[-1, :, self.paths - (blocks - 1) * width :] = np.nan
        return driver.Paths(
            state=state,
            sums=workspace.aligned(tallied_blocks, 2 * len(system.states), width),
            gone=np.zeros((blocks, 2, len(system.states), width)),
            failure=np.zeros((blocks, 3, width)),
        )

    def _retime(self, values: dict[str, float], dt: float) -> None:
        step, halved = self.step << self._plan.halvings, dt / 2**self._plan.halvings
        if self._delays is not None:
            lags = history.lags_in_steps(self.system, values, halved)
            self._delays = history.retimed(self._delays, lags, step, dt / self.dt)
        constants = np.array([*self.system.constants(values).values()], dtype=np.float64)
        self._plan = self._plan._replace(constants=constants, dt=halved)
        self._values, self.dt = values, dt
