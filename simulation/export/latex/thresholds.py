"""Growth rates when rare, as displays for a manuscript."""

from __future__ import annotations

from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.formulas.thresholds import Threshold, thresholds
from preyscope.simulation.export.latex.escaping import maths
from preyscope.simulation.export.source import Source

_MOST = 8
_LONGEST = 400  # characters, past which a formula fits no page
_LEAD = """\
The long-run growth rates of the logarithm of a rare population, alone or among the residents
named after the bar, are as follows. It invades where its rate is positive.
"""


def displayed(threshold: Threshold) -> str:
    """One display, with the density and the conditions on lines of their own."""
    body = " \\\\\n  ".join(map(maths, threshold.lines))
    return f"\\begin{{gather*}}\n  {body}\n\\end{{gather*}}\n"


def threshold_paragraph(source: Source) -> str:
    """For the values at the end of the run. Of many, it keeps the invasions that succeed."""
    model, values = source.study.model, source.study.current_values
    found = thresholds(model, values, assess(model, values, effort=0), source.progress)
    fitting = [threshold for threshold in found if len(threshold.latex) <= _LONGEST]
    if len(fitting) > _MOST:
        fitting = sorted(fitting, key=lambda threshold: threshold.invasion.sign < 0)[:_MOST]
    return "\n" + _LEAD + "".join(map(displayed, fitting)) if fitting else ""
