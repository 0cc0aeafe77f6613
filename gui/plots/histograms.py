"""A state's histogram with its predicted densities, upright or on its side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from preyscope.gui import theme
from preyscope.gui.overlays import DensityCurve
from preyscope.gui.plots.key import Entry
from preyscope.gui.plots.shapes import DASH_DOTTED, Fill, Shape, Stroke, tint
from preyscope.simulation.live.coordinates import density_points
from preyscope.simulation.live.picture import Bars, Range


def histogram_shapes(
    bars: Bars, colour: str, densities: Sequence[DensityCurve], span: Range, sideways: bool
) -> list[Shape]:
    """`span` is the range of the axis of values."""
    axes = np.s_[:, ::-1] if sideways else np.s_[:, :]
    outline = bars.outline[axes]
    shapes: list[Shape] = [Fill(outline, tint(colour, 0.3)), Stroke([outline], tint(colour))]
    for density in densities:
        curve = density_points(density.pdf, span, bars.histogram.log)[axes]
        ink = tint(theme.colours().text)
        shapes.append(Stroke([curve], ink, 1, () if density.exact else DASH_DOTTED))
    return shapes


def density_entries(by_state: Mapping[str, Sequence[DensityCurve]]) -> list[Entry]:
    densities = [density for some in by_state.values() for density in some]
    ink = theme.colours().text
    entries: list[Entry] = [("thin" if d.exact else "dash-dotted", ink, d.label) for d in densities]
    return list(dict.fromkeys(entries))
