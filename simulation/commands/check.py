"""`preyscope check`: each species' fate, the theorems, growth rates when rare and equilibria."""

from __future__ import annotations

import argparse
import textwrap
from dataclasses import asdict, dataclass

from preyscope.models.theorems import Verdict
from preyscope.simulation.analysis import wording
from preyscope.simulation.analysis.fate.fate import MAX_EFFORT, USUAL_EFFORT
from preyscope.simulation.analysis.formulas.thresholds import Threshold
from preyscope.simulation.analysis.report import Report, check_report
from preyscope.simulation.commands import common
from preyscope.simulation.export.text import format_table
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.critical import (
    Edge,
    Flip,
    edge_text,
    find_flips,
    flip_text,
    no_flip_text,
    theorem_edges,
)

_WIDTH = 96
_HOLDS = {True: "yes", False: "no", None: "undefined"}
# Not every console and log file takes these signs.
_PLAIN = str.maketrans(
    {"−": "-", "±": "+/-", "…": "...", "≤": "<=", "≥": ">=", "≠": "!=", "∞": "inf"}
)


@dataclass(frozen=True)
class _Critical:
    parameter: str
    low: float
    high: float
    flips: tuple[Flip, ...]
    theorem_edges: tuple[Edge, ...]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "preyscope check MODEL [options]"
    common.add_model_arguments(parser)
    common.add_json_argument(parser)
    parser.add_argument(
        "--critical",
        metavar="NAME[=LO:HI]",
        type=_sweep,
        action="append",
        default=[],
        help="find where fates flip and theorems stop holding as this parameter varies, by default "
        "over its slider; may be repeated",
    )
    parser.add_argument(
        "--effort",
        metavar="N",
        type=common.whole_number,
        help=f"0 for exact rates alone, up to {MAX_EFFORT}; each level simulates four times as "
        f"much as the last (default {USUAL_EFFORT})",
    )
    parser.add_argument(
        "--seed", metavar="S", type=common.whole_number, default=0, help="of the simulated rates"
    )


def execute(arguments: argparse.Namespace) -> int:
    study = common.load_study(arguments).with_settings(seed=arguments.seed)
    model, values = study.model, study.current_values
    with common.progress_on_stderr() as progress:
        report = check_report(
            model, values, effort=arguments.effort, seed=arguments.seed, progress=progress
        )
        critical = [
            _search(study, name, span, arguments.effort, progress)
            for name, span in arguments.critical
        ]
    if arguments.json:
        extras = {"example": study.example, "notes": _notes(study)}
        common.print_json(report.as_json() | extras | {"critical": list(map(asdict, critical))})
    else:
        print(_describe(study, report, critical))
    return 0


def _sweep(text: str) -> tuple[str, tuple[float, float] | None]:
    name, equals, span = text.partition("=")
    if not equals:
        return name.strip(), None
    if span.count(":") != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME or NAME=LO:HI")
    low, high = map(common.number, span.split(":"))
    return name.strip(), (low, high)


def _search(
    study: Study,
    name: str,
    span: tuple[float, float] | None,
    effort: int | None,
    progress: Progress,
) -> _Critical:
    model, values = study.model, study.current_values
    sliders = {parameter.name: (parameter.low, parameter.high) for parameter in model.parameters}
    low, high = span or sliders.get(name, (0.0, 1.0))
    flips = find_flips(
        model,
        values,
        name,
        low,
        high,
        effort=USUAL_EFFORT if effort is None else effort,
        seed=study.settings.seed,
        progress=progress,
    )
    return _Critical(name, low, high, flips, theorem_edges(model, values, name, low, high))


def _notes(study: Study) -> list[str]:
    own = study.model.example(study.example).notes if study.example else ()
    return [*own, *study.model.notes]


def _describe(study: Study, report: Report, critical: list[_Critical]) -> str:
    model, found = report.model, report.assessment
    fates = [
        f"{wording.headline(model, state, fate)} {wording.explanation(fate)}"
        for state, fate in found.fates.items()
    ]
    observed = [f"{seen.state}: {wording.observation_text(seen)}" for seen in found.observed]
    quantities = [[name, wording.number(value, 7)] for name, value in report.quantities.items()]
    rates = [
        [wording.invasion_subject(i), wording.invasion_rate(i), wording.invasion_method(i)]
        for i in found.invasions
    ]
    equilibria = [
        [wording.equilibrium_place(e, 7), e.kind, f"eigenvalues {wording.eigenvalues(e)}"]
        for e in report.equilibria
    ]
    sections = {
        model.name + (f", example {study.example}" if study.example else ""): _paragraphs(fates),
        "Take care": _paragraphs(report.remarks),
        "Observed in long runs (no verdict)": _paragraphs(observed),
        "Quantities": _table(quantities),
        "Proved": _proved(report.verdicts),
        "Computed: growth when rare (numerical evidence, not a proof)": _table(rates),
        "Growth when rare, as formulas": _paragraphs(list(map(_formula, report.thresholds))),
        f"Equilibria ({', '.join(found.fates)}) without noise": _table(equilibria),
        "Critical values": _paragraphs([line for c in critical for line in _critical(report, c)]),
        "Notes": _paragraphs(_notes(study)),
    }
    return "\n\n".join(f"{title}\n{body}" for title, body in sections.items() if body)


def _formula(threshold: Threshold) -> str:
    given = [text for text, _ in threshold.conditions]
    subject = wording.invasion_subject(threshold.invasion)
    return f"{subject}: {threshold.formula}" + (f", if {wording.listed(given)}" if given else "")


def _proved(verdicts: tuple[Verdict, ...]) -> str:
    parts = []
    for verdict in verdicts:
        theorem = verdict.theorem
        status = f"holds. {theorem.conclusion}" if verdict.holds else "does not apply."
        parts.append(_paragraphs([f"{theorem.title} {status}"]))
        parts.append(_table([[_HOLDS[check.holds], check.text] for check in verdict.checks], 6))
    conditional = [verdict for verdict in verdicts if verdict.theorem.hypotheses]
    if conditional and not any(verdict.holds for verdict in conditional):
        parts.append(_paragraphs([wording.NO_THEOREM]))
    return "\n".join(filter(None, parts))


def _critical(report: Report, found: _Critical) -> list[str]:
    flips = [flip_text(flip) for flip in found.flips]
    nothing = no_flip_text("any species", found.parameter, found.low, found.high)
    return (flips or [nothing]) + [edge_text(report.model, e) for e in found.theorem_edges]


def _paragraphs(texts: list[str]) -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, initial_indent="  ", subsequent_indent="    ")
    return "\n".join(wrapper.fill(text.translate(_PLAIN)) for text in texts)


def _table(rows: list[list[str]], indent: int = 2) -> str:
    return format_table([[c.translate(_PLAIN) for c in row] for row in rows], " " * indent)
