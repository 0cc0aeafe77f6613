"""The system, the parameters and the theorems as LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from preyscope.models.latex import equations_latex, name_latex, quantities_latex
from preyscope.models.text.numbers import number_latex
from preyscope.models.theorems import Verdict, judge, quantities
from preyscope.simulation.export.fitting import latex as fit
from preyscope.simulation.export.latex.escaping import maths, text
from preyscope.simulation.export.latex.lines import aligned
from preyscope.simulation.export.latex.methods import methods
from preyscope.simulation.export.source import Source
from preyscope.simulation.views.figure_settings import FigureSettings
from preyscope.simulation.views.layouts import Layout

_PACKAGES = r"\usepackage{amsmath,amssymb}"
_ROWS_A_PAGE = 36
_OUTCOMES = {True: "satisfied", False: "not satisfied", None: "undefined"}


def system(source: Source) -> str:
    lines = [aligned(maths(line)) for line in equations_latex(source.study.model)]
    return "".join(
        _environment("equation", _environment("aligned", " \\\\\n".join(page) + "\n"))
        for page in _pages(lines, _ROWS_A_PAGE // 3)
    )


def parameters(source: Source) -> str:
    """The values at time 0. The methods paragraph tells of any live changes."""
    model, values = source.study.model, source.study.values
    entries = [(name_latex(p.name), p.name, p.description) for p in model.parameters]
    entries += [(f"{name_latex(s.name)}(0)", s.name, s.description) for s in model.states]
    rows = [
        f"${maths(symbol)}$ & ${number_latex(values[name], 12)}$ & {text(meaning)} \\\\\n"
        for symbol, name, meaning in entries
    ]
    caption = f"\\centering\n\\caption{{Parameters and initial values: {text(model.name)}.}}\n"
    return "".join(
        _environment("table", caption + _tabular(page), "[htbp]")
        for page in _pages(rows, _ROWS_A_PAGE)
    )


def theorems(source: Source) -> str:
    model, values = source.study.model, source.study.current_values
    numbers = quantities(model, values).values()
    lines = [
        aligned(maths(line), f" = {number_latex(number, 6)}")
        for line, number in zip(quantities_latex(model), numbers, strict=True)
    ]
    changed = values != source.study.values
    opening = "With the values after the last change" if changed else "For these parameters"
    parts = []
    if lines:
        parts += [f"{opening},\n", _environment("align*", " \\\\\n".join(lines) + "\n")]
    if model.theorems:
        parts.append(_environment("itemize", "".join(map(_verdict, judge(model, values)))))
    return "".join(parts) or "% This model declares no quantities or theorems.\n"


PARTS: dict[str, tuple[str, Callable[[Source], str]]] = {
    "system": ("System", system),
    "parameters": ("Parameter table", parameters),
    "theorems": ("Theorem conditions", theorems),
    "methods": ("Methods paragraph", methods),
}
FIT_PARTS: dict[str, tuple[str, Callable[[Source], str]]] = {
    "system": PARTS["system"],
    "estimates": ("Table of estimates", fit.estimates),
    "fitting": ("Methods and findings", fit.methods),
}


def fragment(source: Source, parts: Sequence[str] = tuple(PARTS)) -> str:
    """To paste into a manuscript."""
    return "\n".join(
        [f"% Needs {_PACKAGES}", *((PARTS | FIT_PARTS)[part][1](source) for part in parts)]
    )


def document(source: Source) -> str:
    """All parts, as a file that compiles by itself. A study that shows a fit has the fit's."""
    parts = FIT_PARTS if FigureSettings.of(source.study).layout is Layout.FIT else PARTS
    body = "\n".join(write(source) for _, write in parts.values())
    return f"\\documentclass{{article}}\n{_PACKAGES}\n{_environment('document', body)}"


def _verdict(verdict: Verdict) -> str:
    title, conclusion = text(verdict.theorem.title), text(verdict.theorem.conclusion)
    if not verdict.checks:
        return f"\\item {title} needs no hypothesis. {conclusion}\n"
    checks = "".join(
        f"\\item ${maths(check.latex)}$: {_OUTCOMES[check.holds]}.\n" for check in verdict.checks
    )
    outcome = f"applies. {conclusion}" if verdict.holds else "does not apply."
    return f"\\item {title} {outcome}\n{_environment('itemize', checks)}"


def _tabular(rows: Sequence[str]) -> str:
    body = f"\\hline\nSymbol & Value & Meaning \\\\\n\\hline\n{''.join(rows)}\\hline\n"
    return _environment("tabular", body, r"{llp{0.6\linewidth}}")


def _environment(name: str, body: str, arguments: str = "") -> str:
    return f"\\begin{{{name}}}{arguments}\n{body}\\end{{{name}}}\n"


def _pages(lines: Sequence[str], length: int) -> list[Sequence[str]]:
    return [lines[start : start + length] for start in range(0, len(lines), length)]
