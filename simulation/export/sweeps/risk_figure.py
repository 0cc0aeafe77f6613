"""Extinction risk over time, and the distribution of the time of crossing."""

from __future__ import annotations

from preyscope.models.latex import name_latex
from preyscope.models.text.numbers import number_latex
from preyscope.simulation.export.figures.sheet import Sheet
from preyscope.simulation.export.palette import blend
from preyscope.simulation.sweeps.risk import Risk


def draw(sheet: Sheet, risk: Risk) -> None:
    watch = risk.watch
    [[curve, spread]] = sheet.panels(1, 2, row_height=0.36)
    colour = sheet.colour([state.name for state in sheet.study.model.states].index(watch.state))
    event = rf"${name_latex(watch.state)} \leq {number_latex(watch.threshold)}$"

    times, share, low, high = risk.staircase()
    band = curve.fill_between(times, low, high, color=blend(colour, 0.25), linewidth=0)
    [line] = curve.plot(times, share, color=colour, linewidth=1.8 * sheet.settings.line_width)
    sheet.key(f"estimate from {watch.paths:,} paths", line)
    sheet.key("pointwise 95 % band", band)
    curve.set(xlabel="Time $t$", ylabel=f"Probability of {event} by $t$")
    room = 1.08 if share[-1] else 10  # or the band alone would fill the panel
    curve.set(xlim=(0, risk.last_time), ylim=(0, min(room * high[-1], 1.02)))

    edges, density = risk.distribution()
    spread.stairs(density, edges, fill=True, color=blend(colour, 0.45), linewidth=0)
    spread.stairs(density, edges, color=colour, linewidth=sheet.settings.line_width)
    spread.set(xlabel=f"First time of {event}", ylabel="Density", xlim=(0, edges[-1]))
    spread.set_ylim(0, 1.2 * density.max() or 1.0)
    if risk.survivors:
        beyond = f"{100 * (1 - share[-1]):.3g} % not by $t = {number_latex(risk.horizon)}$"
        spread.text(0.98, 0.98, beyond, transform=spread.transAxes, ha="right", va="top")
    if risk.failures.count:
        sheet.footnote(risk.describe()[-1])
    if share[0] == 1:
        sheet.notice(risk.describe()[0])
