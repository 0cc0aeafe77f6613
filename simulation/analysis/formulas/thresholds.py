"""Each exact growth rate when rare as a formula, with the conditions under which it holds."""

from __future__ import annotations

import contextlib
import functools
import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import sympy

from preyscope.models.formula.symbols import name_latex
from preyscope.models.model import Model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.system import NORMAL, UNIFORM, System
from preyscope.simulation.analysis.assessment import Assessment, Invasion
from preyscope.simulation.analysis.boundary.blocks import TOTAL
from preyscope.simulation.analysis.boundary.faces import Invader, changed, invader, restricted
from preyscope.simulation.analysis.boundary.probes import symbols_in
from preyscope.simulation.analysis.boundary.totals import share
from preyscope.simulation.analysis.fate.mixes import rare_in_mix
from preyscope.simulation.analysis.fate.reading import Reading, read
from preyscope.simulation.analysis.formulas.densities import INNER, RATIO
from preyscope.simulation.analysis.formulas.derivation import Derivation, Derived
from preyscope.simulation.analysis.formulas.printing import as_latex, as_text
from preyscope.simulation.analysis.formulas.surroundings import NoFormula
from preyscope.simulation.analysis.wording import invasion_subject
from preyscope.simulation.progress import Progress

SECONDS = 3.0  # of the processor, for all the formulas of a model
_LONGEST = 4000  # nodes


Equations = TypeVar("Equations", System, Invader)


class _TimeUp(Exception):
    pass


@dataclass(frozen=True)
class Threshold:
    """`symbol` = `latex`, where the density in it, if any, is as `density` says.

    `formula` is the same in the syntax of a model file. Each condition is given in both forms.
    """

    invasion: Invasion
    symbol: str
    formula: str
    latex: str
    density: str = ""
    conditions: tuple[tuple[str, str], ...] = ()

    @property
    def whole_latex(self) -> str:
        return self.latex + rf", \quad {self.density}" * bool(self.density)

    @property
    def lines(self) -> list[str]:
        """In LaTeX: the rate, the density, and the conditions."""
        given = r", \quad ".join(latex for _, latex in self.conditions)
        lines = [f"{self.symbol} = {self.latex}", self.density, given and rf"\text{{if }} {given}"]
        return [line for line in lines if line]


def thresholds(
    model: Model, values: Mapping[str, float], found: Assessment, progress: Progress | None = None
) -> tuple[Threshold, ...]:
    """For those of the invasions that have one, as far as the time allows."""
    exact = [i for i in found.invasions if i.is_exact]
    written: list[Threshold] = []
    with np.errstate(all="ignore"), contextlib.suppress(_TimeUp):
        author = _Author(read(model, values), found, progress or Progress()) if exact else None
        # Where time is short, the rates that decide a fate matter most.
        deciding = {fate.rate for fate in found.fates.values()}
        for invasion in sorted(exact, key=lambda i: (i.rate not in deciding, i.sign < 0)):
            written += author.threshold(invasion) if author else ()
    return tuple(sorted(written, key=lambda threshold: exact.index(threshold.invasion)))


class _Author:
    def __init__(self, reading: Reading, found: Assessment, progress: Progress) -> None:
        self._reading, self._found, self._progress = reading, found, progress
        self._deadline = time.thread_time() + SECONDS
        random, values = np.random.default_rng(0), reading.values
        generic = {
            name: (value or 1.0) * random.uniform(0.9, 1.1) for name, value in values.items()
        }
        self._among = functools.cache(lambda residents: Derivation(residents, generic, self._check))
        free = (
            n for n in ("u", "v", "w", "z", "q", *(f"u{k}" for k in range(99))) if n not in values
        )
        self._dummies = dict(zip((RATIO, INNER, UNIFORM, NORMAL), map(symbol, free), strict=False))
        self._rate = r"\Lambda" if {"lambda", "λ"} & values.keys() else r"\lambda"
        self._density = next(name for name in ("p", "rho", "psi", "p.") if name not in values)
        self._totals = {
            symbol(share(name)): 1 / sympy.Add(*map(symbol, total.weights))
            for total in reading.totals
            if set(total.weights.values()) == {1}
            for name in total.weights
        }

    def _check(self) -> None:
        self._progress.check()
        if time.thread_time() > self._deadline:
            raise _TimeUp

    def threshold(self, invasion: Invasion) -> Iterator[Threshold]:
        """In all the parameters if it can be, and else with those that are 0 left out."""
        self._check()
        residents, rare = self._equations(invasion)
        terms = [
            t for v in (*residents.variables, *rare.variables) for t in (v.drift, *v.diffusion)
        ]
        held = sorted(symbols_in(*terms).intersection(residents.parameters))
        zeros = [name for name in held if self._reading.values[name] == 0]
        for left_out in ([], zeros) if zeros else ([],):
            with contextlib.suppress(NoFormula):
                derived = self._among(_zeroed(residents, left_out)).rate(_zeroed(rare, left_out))
                derived = replace(derived, closed=derived.closed.xreplace(self._totals))
                if self._is_sound(derived, invasion):
                    given = (sympy.Eq(symbol(name), 0) for name in left_out)
                    yield self._written(
                        invasion, replace(derived, conditions=(*derived.conditions, *given))
                    )
                    return

    def _equations(self, invasion: Invasion) -> tuple[System, Invader]:
        boundary = self._reading.boundary
        community = boundary.closure(
            frozenset(invasion.residents).union(
                v.name for v in boundary.system.variables if not v.positive
            )
        )
        if boundary.ratios and not community & boundary.ratios:
            mix = boundary.closure(community.union(invasion.invaders))
            residents, rare = rare_in_mix(boundary, mix)
            return residents, rare[TOTAL]
        block = next(block for block in boundary.blocks if invasion.invaders[0] in block)
        return restricted(boundary.system, community), invader(boundary.system, community, block)

    def _is_sound(self, derived: Derived, invasion: Invasion) -> bool:
        """A closed form must give the rate that was computed without it."""
        closed, mean, values = derived.closed, derived.mean, self._reading.values
        whole = closed + (mean.as_integrals if mean else 0)
        nodes = sum(1 for _ in zip(sympy.preorder_traversal(whole), range(_LONGEST), strict=False))
        if nodes == _LONGEST or not symbols_in(whole) <= self._reading.given.keys():
            return False
        if mean:
            return bool(evaluate(mean.variance, {**values, mean.over[0].name: 1.0}) > 0)
        if closed.has(sympy.Integral):
            return True
        return math.isclose(evaluate(closed, values), invasion.rate, rel_tol=1e-6, abs_tol=1e-9)

    def _symbol(self, invasion: Invasion) -> str:
        rare, residents = (
            ",".join(map(name_latex, n)) for n in (invasion.invaders, invasion.residents)
        )
        return f"{self._rate}_{{{rare}" + rf" \mid {residents}" * bool(residents) + "}"

    def _written(self, invasion: Invasion, derived: Derived) -> Threshold:
        closed, mean = derived.closed.xreplace(self._dummies), derived.mean
        starts = {symbol(s.name): f"{name_latex(s.name)}(0)" for s in self._reading.model.states}
        whole, latex, density = closed, as_latex(closed, starts), ""
        if mean:
            whole += mean.as_integrals.xreplace(self._dummies)
            x, low, high = (as_latex(part.xreplace(self._dummies)) for part in mean.over)
            term, law = (
                as_latex(mean.term.xreplace(self._dummies)),
                f"{name_latex(self._density)}({x})",
            )
            term = rf"\left({term}\right)" if mean.term.is_Add or term[0] == "-" else term
            rest = "" if closed == 0 else f" {latex}" if latex[0] == "-" else f" + {latex}"
            latex = rf"\int_{{{low}}}^{{{high}}} {term} \, {law} \, d{x}{rest}"
            density = rf"{law} \propto {as_latex(mean.density.xreplace(self._dummies))}"
        given = [c for c in dict.fromkeys(derived.conditions) if c is not sympy.true]
        conditions = [(f"{as_text(c.lhs)} {c.rel_op} {as_text(c.rhs)}", as_latex(c)) for c in given]
        conditions += [
            (f"the rate of {invasion_subject(i)} > 0", f"{self._symbol(i)} > 0")
            for i in self._assembly(invasion.residents)
        ]
        return Threshold(
            invasion, self._symbol(invasion), as_text(whole), latex, density, tuple(conditions)
        )

    def _assembly(self, residents: tuple[str, ...]) -> list[Invasion]:
        """The invasions by which the residents hold together."""
        within = (i for i in self._found.invasions if {*i.residents, *i.invaders} <= {*residents})
        return [invasion for invasion in within if invasion.sign > 0]


def _zeroed(equations: Equations, names: list[str]) -> Equations:
    zeros = {symbol(name): sympy.S.Zero for name in names}
    variables = tuple(changed(v, lambda term: term.xreplace(zeros)) for v in equations.variables)
    return replace(equations, variables=variables) if names else equations
