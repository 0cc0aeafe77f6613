"""The phase plane as a table, as JSON and as text."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.noise.ellipses import Ellipse
from preyscope.simulation.analysis.observed.joint import Joint, joint_density
from preyscope.simulation.analysis.phase import Features, at_values, find_features, find_structure
from preyscope.simulation.analysis.skeleton import naming
from preyscope.simulation.analysis.skeleton.basins import Basins, find_basins
from preyscope.simulation.analysis.skeleton.orbits import Orbit
from preyscope.simulation.engine.results import Array
from preyscope.simulation.export.description import Description
from preyscope.simulation.export.distributions import sample_of
from preyscope.simulation.export.tables.writer import Table
from preyscope.simulation.study import Study
from preyscope.simulation.views.figure_settings import FigureSettings
from preyscope.simulation.views.phase_settings import PhaseSettings

if TYPE_CHECKING:
    from preyscope.simulation.export.figures.sheet import Sheet
    from preyscope.simulation.export.landscape.framing import Frame

NO_DENSITY = "There is no joint density: the run has too few values, or a state does not vary."


class PhaseDescription(Description[PhaseSettings]):
    """The figure's settings choose the states and their scales, so each part is computed apart,
    and only if it is needed.
    """

    views = (PhaseSettings,)

    def compute(self, study: Study) -> PhaseSettings:
        if len(study.system.states) < 2:
            raise InputError("A phase plane needs two states, and this model has one.")
        return PhaseSettings.of(study)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The states on the axes."""
        chosen = FigureSettings.of(self.study).shown_states(self.study)
        states = self.study.system.states
        ordered = tuple(name for name in dict.fromkeys((*chosen, *states)) if name in states)
        return ordered[: 3 if self.result.kind == "space" else 2]

    @property
    def rows(self) -> list[int]:
        return [self.study.system.states.index(name) for name in self.names]

    @cached_property
    def features(self) -> Features:
        source, study = self.source, self.study
        structure = source.recall(find_structure, study.model, study.current_values)
        return find_features(study, structure, self.names, source.progress)

    @cached_property
    def cloud(self) -> Array:
        """`[value, axis]` of the run."""
        result, figure = self.source.settled(), FigureSettings.of(self.study)
        return np.column_stack([sample_of(result, name, figure) for name in self.names])

    @cached_property
    def frame(self) -> Frame:
        from preyscope.simulation.export.landscape.framing import frame_of

        return frame_of(self)

    @cached_property
    def joint(self) -> Joint | None:
        figure, columns = FigureSettings.of(self.study), self.cloud.T[:2]
        x, y = (
            figure.is_log(n) and not (c < 0).any() and bool((c > 0).any())
            for n, c in zip(self.names, columns, strict=False)
        )
        return joint_density(self.cloud[:, :2], (x, y))

    @cached_property
    def basins(self) -> Basins | None:
        values = self.study.current_values
        skeleton = at_values(self.features.structure, values, self.source.progress)
        if skeleton is None or not self.result.basins or self.result.kind != "plane":
            return None
        if not skeleton.has_basins:
            return None
        x, y = self.frame.scales
        asked = (self.names[0], self.names[1]), ((x.low, x.high), (y.low, y.high)), (x.log, y.log)
        key = (find_basins, self.study.model, values, asked)
        return self.source.remembered(key, lambda: find_basins(skeleton, *asked))

    def table(self) -> Table:
        """A density on its grid; or else every curve, point by point, and the basins' grid."""
        if self.result.kind in ("contours", "surface"):
            if self.joint is None:
                raise InputError(NO_DENSITY)
            x, y = np.meshgrid(self.joint.x, self.joint.y)
            columns = x.ravel(), y.ravel(), self.joint.density.ravel()
            return Table([*self.names, "density"], [columns])
        blocks = [
            [[curve] * len(points), [str(label)] * len(points), *points.T]
            for curve, label, points in self._curves()
        ]
        return Table(["curve", "label", *self.names], blocks, " ".join(self.warnings()))

    def _curves(self) -> Iterator[tuple[str, object, Array]]:
        features, rows = self.features, self.rows
        for each in features.structure.equilibria:
            yield "equilibrium", each.kind, np.array([[each.state[name] for name in self.names]])
        groups = {
            "stable cycle": [cycle.points for cycle in features.stable_cycles],
            "unstable cycle": [cycle.points for cycle in features.unstable_cycles],
            "separatrix": list(features.separatrices),
            "orbit": list(features.orbits),
        }
        for curve, group in groups.items():
            yield from ((curve, k + 1, points[:, rows]) for k, points in enumerate(group))
        if self.result.kind == "space":
            yield from (("sample path", k + 1, path) for k, path in enumerate(self.frame.paths))
            return
        for index, ellipse in features.ellipses.items():
            yield "ellipse", naming.letter(index), ellipse.outline()
        if self.basins is not None:
            grid = self.basins.coarse
            nodes = np.stack(np.meshgrid(grid.x, grid.y), axis=-1)
            for fate in np.unique(grid.fates).tolist():
                yield "basin", naming.fate_name(fate), nodes[grid.fates == fate]

    def json(self) -> dict[str, Any]:
        features, skeleton = self.features, self.features.structure.skeleton
        count = len(skeleton.attractors) if skeleton else 0
        shares = self._shares()
        return {
            "states": self.names,
            "equilibria": [
                {"state": e.state, "kind": e.kind, "stable": e.stable}
                for e in features.structure.equilibria
            ],
            "attractors": [
                naming.attractor_json(skeleton, k)
                | {"share_of_view": shares.get(k, 0.0) if shares else None}
                for k in range(count)
                if skeleton
            ],
            "cycles": [self._cycle(cycle, True) for cycle in features.stable_cycles]
            + [self._cycle(cycle, False) for cycle in features.unstable_cycles],
            "separatrices": [
                dict(zip(self.study.system.states, points.T, strict=True))
                for points in features.separatrices
            ],
            "ellipses": [self._ellipse(k, ellipse) for k, ellipse in features.ellipses.items()],
            "notes": self.warnings(),
        }

    def _shares(self) -> dict[int, float]:
        return {} if self.basins is None else self.basins.shares()

    def _cycle(self, cycle: Orbit, stable: bool) -> dict[str, Any]:
        states, points = self.study.system.states, cycle.points
        low, high = (dict(zip(states, end, strict=True)) for end in (points.min(0), points.max(0)))
        return {"stable": stable, "period": cycle.period, "min": low, "max": high}

    def _ellipse(self, index: int, ellipse: Ellipse) -> dict[str, Any]:
        return {
            "attractor": index,
            "centre": dict(zip(self.names, ellipse.centre, strict=False)),
            "covariance": ellipse.covariance,
            "confidence": ellipse.confidence,
            "half_axes": ellipse.half_axes,
            "angle": ellipse.angle,
        }

    def summary(self) -> str:
        features, skeleton, shares = self.features, self.features.structure.skeleton, self._shares()
        named = naming.attractor_lines(skeleton) if skeleton else []
        lines = ["Attractors without noise"] * bool(named)
        for k, line in enumerate(named):
            lines.append(
                f"  {line}"
                + (f"; its basin fills {shares.get(k, 0):.1%} of the view" if shares else "")
            )
        lines += [f"An unstable cycle of period {c.period:.5g}" for c in features.unstable_cycles]
        for k, ellipse in features.ellipses.items():
            long, short = ellipse.half_axes
            lines.append(
                f"The {100 * ellipse.confidence:g} % ellipse about {naming.letter(k)} has "
                f"half-axes {long:.6g} and {short:.6g}, "
                f"the long one at {ellipse.angle:.5g}° to {self.names[0]}."
            )
        return "\n".join([*lines, *self.warnings()]) or "No attractor was found."

    def warnings(self) -> list[str]:
        return list(self.features.notes)

    def draw(self, sheet: Sheet) -> None:
        from preyscope.simulation.export.landscape import plane_figure, space_figure

        flat = self.result.kind in ("plane", "contours")
        (plane_figure if flat else space_figure).draw(sheet, self)
