"""The paragraph that tells a reader how a study was run."""

from __future__ import annotations

import textwrap

from preyscope import __version__
from preyscope.models.latex import name_latex
from preyscope.models.symbolic.flows import has_flows
from preyscope.models.symbolic.quiet import is_quiet
from preyscope.models.symbolic.system import TIME
from preyscope.models.text.numbers import number_latex
from preyscope.simulation.engine.results import Result
from preyscope.simulation.export.latex.escaping import maths, text
from preyscope.simulation.export.latex.thresholds import threshold_paragraph
from preyscope.simulation.export.source import Source
from preyscope.simulation.schemes import SCHEMES
from preyscope.simulation.study import Change, Study

_MOST_LISTED_CHANGES = 6


def methods(source: Source) -> str:
    """It runs the study, since a reader must be told of any path that failed."""
    study, result = source.study, source.result()
    sentences = [
        _model(study),
        _integration(study),
        *_features(study),
        _changes(result),
        _ensemble(result),
        _failures(result),
        f"Simulations were made with PreyScope {__version__}, with the counter-based generator "
        f"Philox4x32-10 and seed {study.settings.seed}.",
    ]
    paragraph = " ".join(filter(None, sentences))
    wrapped = textwrap.fill(paragraph, 95, break_long_words=False, break_on_hyphens=False)
    return wrapped + "\n" + threshold_paragraph(source)


def _model(study: Study) -> str:
    citation = text(study.model.citation).rstrip(".")
    return f"The model follows {citation}." if citation else ""


def _integration(study: Study) -> str:
    # Imported late: it brings the compiler along, which the window must not wait for.
    from preyscope.simulation.engine.orders import describe_order

    settings = study.settings
    order = describe_order(study.outline, study.values, settings.scheme)
    system = r"The It\^o system was"
    if study.model.calculus == "stratonovich":
        system = r"The Stratonovich system was converted to It\^o form and"
    return (
        f"{system} integrated over $0 \\leq t \\leq {_number(settings.t_end)}$ with step "
        f"$\\Delta t = {_number(settings.dt)}$ by {_scheme(study)}. "
        f"Convergence on this system: {text(order[0].lower() + order[1:])}"
    )


def _scheme(study: Study) -> str:
    scheme, system = SCHEMES[study.settings.scheme], study.system
    words = (has_flows(system) and scheme.methods_with_flows) or scheme.methods
    if scheme.careful and is_quiet(system, study.values):
        return f"{words}; without noise, each step was subdivided under a strict error test"
    return words


def _features(study: Study) -> list[str]:
    system = study.system
    sentences = []
    if len(system.variables) > len(system.states):
        start = "the given history" if system.histories else "a constant history"
        sentences.append(f"Distributed delays were expanded into a linear chain, from {start}.")
    if system.delays and not any(
        d.history is not None and d.history.has(TIME) for d in system.delays
    ):
        sentences.append("The history before $t = 0$ was constant.")
    if system.impulses:
        sentences.append("Each impulse was applied at its own time, within the step.")
    if system.switches:
        sentences.append("The Markov chain started in its first regime.")
    return sentences


def _changes(result: Result) -> str:
    timed = list(zip(result.change_times, result.study.changes, strict=False))
    if len(timed) > _MOST_LISTED_CHANGES:
        last = {change.name: change for _, change in timed if change.kind != "put-back"}
        ending = f", ending with {', '.join(map(_value, last.values()))}" if last else ""
        return (
            f"Between $t = {_number(timed[0][0])}$ and $t = {_number(timed[-1][0])}$ the run was "
            f"changed {len(timed):,} times{ending}; the study file lists each change."
        )
    listed = [f"{_value(change)} at $t = {_number(time)}$" for time, change in timed]
    return f"During the run we set {', '.join(listed)}." if listed else ""


def _value(change: Change) -> str:
    symbol = r"\Delta t" if change.kind == "dt" else maths(name_latex(change.name))
    if change.kind == "put-back":
        return f"${symbol}$ to at least ${_number(change.value)}$"
    return f"${symbol} = {_number(change.value)}$"


def _ensemble(result: Result) -> str:
    settings, start = result.study.settings, result.statistics.start
    paths = "one path" if settings.paths == 1 else f"{settings.paths:,} independent paths"
    if start > settings.burn_in_time + settings.dt and result.change_times:
        left_out = f"the time up to the last change, $t = {_number(start)}$"
    elif start > 0:
        left_out = f"a burn-in up to $t = {_number(start)}$"
    else:
        return f"We simulated {paths}, with no burn-in."
    return f"We simulated {paths}; statistics over time leave out {left_out}."


def _failures(result: Result) -> str:
    told = text(result.failures.describe(result.study.settings.paths))
    return f"{told} Statistics leave failed paths out." if result.failures.count else told


def _number(value: float) -> str:
    return number_latex(value, 10)
