"""A fit's table and methods as LaTeX."""

from __future__ import annotations

import textwrap

from preyscope.models.latex import name_latex
from preyscope.models.text.numbers import number_latex
from preyscope.simulation.export.fitting import wording
from preyscope.simulation.export.fitting.description import fit_of
from preyscope.simulation.export.latex.escaping import maths, text
from preyscope.simulation.export.source import Source
from preyscope.simulation.fitting.result import Estimate
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import measurable


def estimates(source: Source) -> str:
    study, fit = source.study, fit_of(source)
    meanings = measurable(study.model) | {p.name: p.description for p in study.model.parameters}
    rows = []
    for name, found in fit.estimates.items():
        low, high = (
            (mark if side == "lost" else "") + number_latex(end, 3)
            for mark, side, end in zip("<>", found.sides, (found.low, found.high), strict=True)
        )
        note = "; ".join(filter(None, [meanings.get(name, ""), wording.status(found)]))
        cells = [f"${number_latex(found.value)}$", f"${low}$ to ${high}$", text(note)]
        rows.append(f"{_symbol(study, name, found)} & {' & '.join(cells)} \\\\\n")
    totals = text(wording.totals(fit).replace("-", "−", 2).replace("Log−", "Log-").rstrip("."))
    return (
        "\\begin{table}[htbp]\n\\centering\n"
        f"\\caption{{Maximum-likelihood estimates: {text(study.model.name)}. {totals}.}}\n"
        "\\begin{tabular}{lllp{0.35\\linewidth}}\n\\hline\n"
        f" & Estimate & 95\\,\\% interval & \\\\\n\\hline\n{''.join(rows)}"
        "\\hline\n\\end{tabular}\n\\end{table}\n"
    )


def methods(source: Source) -> str:
    """And the outlook and the warnings, which a reader must have too."""
    fit = fit_of(source)
    paragraphs = [wording.methods(source.study, fit)]
    if (outlook := fit.outlook) is not None and outlook.species:
        told = [
            f"{name} {wording.fate(own, outlook)}. {wording.risk(own, outlook)}"
            for name, own in outlook.species.items()
        ]
        paragraphs.append(" ".join([wording.sets(outlook), *told]))
    paragraphs.append(" ".join(fit.warnings))
    return "\n".join(
        textwrap.fill(text(paragraph), 95, break_long_words=False, break_on_hyphens=False) + "\n"
        for paragraph in paragraphs
        if paragraph
    )


def _symbol(study: Study, name: str, found: Estimate) -> str:
    if found.is_error:
        of = name.partition("[")[2].removesuffix("]")
        return "Error sd" + (f" of ${maths(name_latex(of))}$" if of else "")
    return f"${maths(name_latex(name))}{'(0)' * (name in study.system.states)}$"
