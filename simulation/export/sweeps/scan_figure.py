"""The one-parameter scan: each species' level, and below them the growth rates."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from preyscope.models.latex import name_latex
from preyscope.simulation.export.figures.sheet import Sheet, plain
from preyscope.simulation.export.palette import blend
from preyscope.simulation.sweeps.scan import Scan
from preyscope.simulation.sweeps.thresholds import Threshold

_BAND = 0.25
_GREY = "#555555"
_THEOREM = {"color": "#888888", "linestyle": (0, (1, 1.5))}
_FLIP = {"color": "black", "linestyle": (0, (6, 1.5, 1, 1.5))}


def draw(sheet: Sheet, scan: Scan) -> None:
    shown, blocks = sheet.settings.shown_states(sheet.study), scan.blocks()
    rows = len(shown) + bool(blocks)
    panels = [axes for [axes] in sheet.panels(rows, row_height=0.26, sharex=True)]
    for axes, state in zip(panels, shown, strict=False):
        _draw_levels(sheet, axes, scan, state)
    if blocks:
        _draw_rates(sheet, panels[-1], scan)
    _mark_thresholds(sheet, panels, scan)
    if scan.axis.log:
        panels[-1].set_xscale("log")
    panels[-1].set(xlim=(scan.axis.low, scan.axis.high), xlabel=f"${name_latex(scan.axis.name)}$")
    if failed := sum(map(bool, scan.failed)):
        sheet.footnote(f"Paths failed at {failed:,} values. The levels are of the rest.")


def _draw_levels(sheet: Sheet, axes: Axes, scan: Scan, state: str) -> None:
    row = scan.series.index(state)
    colour, width = sheet.colour(row), 1.8 * sheet.settings.line_width
    low, median, high = (scan.level(state, which) for which in ("low", "median", "high"))
    axes.fill_between(scan.values, low, high, color=blend(colour, _BAND), linewidth=0)
    axes.plot(scan.values, median, color=colour, linewidth=width)
    sheet.key("median", Line2D([], [], color=_GREY, linewidth=width))
    sheet.key("5–95 %", Patch(color=blend(_GREY, _BAND), linewidth=0))
    for branch in scan.branches() if state in scan.states else ():
        dashes = (0, (4, 2)) if branch.stable else (0, (1.5, 3))
        [line] = axes.plot(scan.values, branch.states[:, row], color="black", linestyle=dashes)
        sheet.key("noise-free equilibrium" + ("" if branch.stable else ", unstable"), line)
    axes.set_ylabel(sheet.state_label(state))


def _draw_rates(sheet: Sheet, axes: Axes, scan: Scan) -> None:
    axes.axhline(0, color="#aaaaaa", linewidth=0.5)
    for block in scan.blocks():
        row, (rates, errors) = scan.states.index(block[0]), scan.growth(block[0])
        colour, margin = sheet.colour(row), 2 * errors
        axes.fill_between(
            scan.values, rates - margin, rates + margin, color=blend(colour, _BAND), linewidth=0
        )
        axes.plot(
            scan.values,
            rates,
            color=colour,
            linestyle=sheet.dashes(row),
            linewidth=1.8 * sheet.settings.line_width,
            label=", ".join(f"${name_latex(name)}$" for name in block),
        )
    axes.legend(loc="best", ncols=3)
    axes.set_ylabel("Growth when rare")


def _mark_thresholds(sheet: Sheet, panels: list[Axes], scan: Scan) -> None:
    for threshold in scan.thresholds:
        by_theorem = threshold.kind == "theorem"
        for axes in panels:
            line = axes.axvline(threshold.value, **(_THEOREM if by_theorem else _FLIP), zorder=1.5)
        sheet.key("edge of a theorem" if by_theorem else "fate flips", line)
    groups = scan.threshold_groups()
    names = ["\n".join(map(_subject, group)) for group in groups]
    if groups:
        top = panels[0].secondary_xaxis("top")
        top.set_xticks([group[0].value for group in groups], names, fontsize="small")
        top.minorticks_off()
        top.spines["top"].set_visible(False)


def _subject(threshold: Threshold) -> str:
    if threshold.kind == "theorem":
        return plain(threshold.subject[0])
    return ", ".join(f"${name_latex(name)}$" for name in threshold.subject)
