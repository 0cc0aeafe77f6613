"""How a map looks, the same on the screen and on paper. Places are positions along the axes."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from preyscope.simulation.engine.results import Array

if TYPE_CHECKING:
    from preyscope.simulation.sweeps.cell import Outcome
    from preyscope.simulation.sweeps.outlines import Region
    from preyscope.simulation.sweeps.parameter_map import ParameterMap

Pixels = NDArray[np.uint8]

# All fills are light, so that dark hatching reads on each. These are from Tol's light scheme.
INK = "#1b2330"
_ALL_PERSIST, _NONE_PERSISTS, _BY_START, BLANK = "#8ab8e6", "#f09a7c", "#c9b3e6", "#e4e4e4"
_SOME_PERSIST = ("#f1e29a", "#6cc9ae", "#ffbbc8", "#ade3ff", "#c8d65c", "#bbbb55")
_GREYS = ("#ffffff", "#c4c4c4", "#969696", "#dedede", "#adadad", "#808080")
_RAMPS = {
    "rate": ("#d6604d", "#f4a582", "#fddbc7", "#f7f7f7", "#d1e5f0", "#92c5de", "#4393c3"),
    "mean": ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2b8cbe"),
    "risk": ("#ffffe5", "#fff7bc", "#fee391", "#fec44f", "#fe9929", "#e0620d"),
}
_GREY_RAMP = ("#ffffff", "#707070")
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_HATCHES = ("/", "\\", "|", "-", "x", "+")


@dataclass(frozen=True)
class Swatch:
    """An outcome's colour, and the numeral that marks it on the map, so that colour is not all."""

    outcome: Outcome
    colour: str
    numeral: str

    @property
    def dotted(self) -> bool:
        return self.outcome.kind == "undecided"


@dataclass(frozen=True)
class Ramp:
    """`colours` lie evenly along the bar, and so do the numbers in `stops`."""

    colours: tuple[str, ...]
    stops: tuple[float, ...]

    def share(self, numbers: Array) -> Array:
        """How far along the bar each number lies."""
        return np.asarray(np.interp(numbers, self.stops, np.linspace(0, 1, len(self.stops))))

    def pixels(self, shares: Array) -> Pixels:
        table, places = _rgb(self.colours), np.linspace(0, 1, len(self.colours))
        channels = [np.interp(np.nan_to_num(shares), places, channel) for channel in table.T]
        pixels: Pixels = np.stack(channels, axis=-1).round().astype(np.uint8)
        pixels[np.isnan(shares)] = _rgb((BLANK,))
        return pixels

    def ticks(self) -> list[float]:
        """Round numbers within each stretch between two stops."""
        found: set[float] = set()
        for low, high in itertools.pairwise(self.stops):
            rough = (high - low) / (5 if len(self.stops) == 2 else 3)
            unit = 10.0 ** np.floor(np.log10(rough))
            step = next(unit * f for f in (1, 2, 5, 10) if unit * f >= 0.99 * rough)
            counts = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
            found.update(float(f"{tick:.10g}") + 0.0 for tick in counts * step)
        return sorted(found)


@dataclass(frozen=True, eq=False)
class Painting:
    """All that is drawn of a map. `pixels` is `[y, x, channel]`, from the lowest y up.

    `ramp` is None where the colour shows the fate. `hatched` pairs the theorems that hold
    somewhere with their hatches, which are the same on every map of a model.
    """

    chart: ParameterMap
    pixels: Pixels
    swatches: list[Swatch]
    ramp: Ramp | None
    numerals: dict[str, tuple[float, float]]
    undecided: list[Array]
    borders: list[Array]
    hatched: list[tuple[Region, str]]

    @property
    def finished(self) -> bool:
        return self.chart.finished


def paint(chart: ParameterMap, greyscale: bool = False) -> Painting:
    codes, numbers = chart.preview()
    swatches, ramp = _swatches(chart, greyscale), _ramp(chart, greyscale)
    if ramp is None:
        pixels = _rgb(tuple(swatch.colour for swatch in swatches))[codes.T]
    else:
        pixels = ramp.pixels(ramp.share(numbers.T))
    hearts = {s.numeral: _heart(codes == code) for code, s in enumerate(swatches) if s.numeral}
    dotted = np.array([swatch.dotted for swatch in swatches])[codes]
    hatches = zip(chart.regions, itertools.cycle(_HATCHES))
    return Painting(
        chart,
        pixels,
        swatches if chart.tells_fate else [],
        ramp,
        {numeral: place for numeral, place in hearts.items() if place is not None},
        _strips(dotted & chart.tells_fate),
        list(_borders(codes)),
        [(region, hatch) for region, hatch in hatches if region.rings],
    )


def _swatches(chart: ParameterMap, greyscale: bool) -> list[Swatch]:
    """One for each of `chart.outcomes`."""
    mixed, greys = itertools.cycle(_SOME_PERSIST), itertools.cycle(_GREYS)
    found = []
    for place, outcome in enumerate(chart.outcomes):
        numeral = _NUMERALS[place] if place < len(_NUMERALS) else str(place + 1)
        if outcome.kind == "undecided":
            colour, numeral = BLANK, ""
        elif greyscale:
            colour = next(greys)
        elif outcome.persisting and outcome.extinct:
            colour = next(mixed)
        else:
            colour = _ALL_PERSIST if outcome.persisting else _NONE_PERSISTS
            colour = colour if outcome.kind == "decided" else _BY_START
        found.append(Swatch(outcome, colour, numeral))
    return found


def _ramp(chart: ParameterMap, greyscale: bool) -> Ramp | None:
    measure = chart.settings.measure
    if measure == "fate":
        return None
    finite = chart.numbers[np.isfinite(chart.numbers)]
    low, high = float(finite.min(initial=0.0)), float(finite.max(initial=0.0))
    colours = _RAMPS[measure]
    stops: tuple[float, ...]
    stops = (low, high) if high - low > 1e-300 and measure != "risk" else (0.0, 1.0)
    if measure == "rate":
        # Zero is the pale middle, wherever it lies between the least and the greatest rate.
        middle = len(colours) // 2
        if low < 0 < high:
            stops = (low, 0.0, high)
        else:
            colours = colours[: middle + 1] if low < 0 else colours[middle:]
    return Ramp(_GREY_RAMP if greyscale else colours, stops)


def _borders(codes: NDArray[np.intp]) -> Array:
    """The sides that cells of different outcomes share, as `[side, end, (x, y)]`."""
    upright = np.argwhere(codes[:-1] != codes[1:])[:, None] + [[0.5, -0.5], [0.5, 0.5]]
    level = np.argwhere(codes[:, :-1] != codes[:, 1:])[:, None] + [[-0.5, 0.5], [0.5, 0.5]]
    return np.concatenate([upright, level])


def _strips(mask: NDArray[np.bool_]) -> list[Array]:
    """The cells of a mask as closed rectangles, one for each run along x."""
    steps = np.diff(np.pad(mask.T, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    runs = zip(np.argwhere(steps == 1), np.argwhere(steps == -1), strict=True)
    return [
        np.array([[a, y], [b, y], [b, y + 1], [a, y + 1], [a, y]]) - 0.5 for (y, a), (_, b) in runs
    ]


def _heart(mask: NDArray[np.bool_]) -> tuple[float, float] | None:
    """A place deep inside a mask, for its numeral. None if it is too thin to hold one."""
    # On a square grid of fixed size, so that depth is measured as the eye sees it.
    size = 96
    rows, columns = (np.rint(np.linspace(0, n - 1, size)).astype(np.intp) for n in mask.shape)
    core, depth = mask[np.ix_(rows, columns)], 0
    while True:
        around = np.pad(core, 1)
        inner = core & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
        if not inner.any():
            break
        core, depth = inner, depth + 1
    if depth < 2:
        return None
    deepest = np.argwhere(core)
    middle = deepest[np.argmin(np.sum((deepest - deepest.mean(axis=0)) ** 2, axis=1))]
    x, y = middle / (size - 1) * (np.array(mask.shape) - 1)
    return float(x), float(y)


def _rgb(colours: tuple[str, ...]) -> Pixels:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=np.uint8)
