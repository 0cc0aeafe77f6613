"""Which variables come and go together, and which sets of them can be present alone."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.hashing import hashed_once
from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import REGIME, TIME, System
from preyscope.simulation.analysis.boundary.faces import Names, restricted, terms_of
from preyscope.simulation.analysis.boundary.probes import (
    Point,
    components,
    is_constant,
    scatter,
    table,
    variables_in,
    with_aliases,
)
from preyscope.simulation.analysis.boundary.reuse import all_but_noise, reused

# The block that stands for the total of populations that meet in ratios.
TOTAL: Names = frozenset(["#total"])
# Past these counts the communities are searched for, and not listed.
_LISTED_SPECIES, _LISTED_BLOCKS = 6, 9
_REMEMBERED = 256


@hashed_once
@dataclass(frozen=True)
class Boundary:
    """`system` leaves out the variables that are `absent` for good, and the `tallies`.

    A tally only adds something up: no equation depends on it. A block is a species with its
    stages and chains. Those in `fed` receive an inflow from another. `communities` holds each set
    of variables that the equations keep to, smallest first. Unless it is `complete`, it holds only
    the smallest and the largest. `closure` adds to some variables all that they bring into being.

    The variables in `ratios` count as shares of the block TOTAL. In a community without that block
    they are vanishingly rare, and follow the equations `near_origin`.
    """

    system: System
    absent: Names
    tallies: Names
    blocks: tuple[Names, ...]
    fed: tuple[Names, ...]
    communities: tuple[Names, ...]
    closure: Callable[[Names], Names]
    complete: bool
    ratios: Names = frozenset()
    near_origin: System | None = None

    @property
    def everything(self) -> Names:
        return frozenset(self.system.names).union(*self.blocks)

    def is_mix(self, community: Names) -> bool:
        """Whether it lies at the origin of the `ratios`."""
        return bool(self.ratios) and not community >= TOTAL

    def living(self, community: Names) -> tuple[str, ...]:
        """The populations of a community that are not vanishingly rare."""
        return self.shown(community - self.ratios if self.is_mix(community) else community)

    def unsupplied(self, community: Names) -> Names:
        """A community's stages that nothing in it replenishes."""
        staged = (b for b in self.blocks if len(b.intersection(self.system.states)) > 1)
        stages = frozenset().union(*staged).intersection(self.living(community))
        return frozenset(name for name in stages if name not in self.closure(community - {name}))

    @property
    def populations(self) -> tuple[str, ...]:
        return self.system.populations

    def shown(self, names: Names) -> tuple[str, ...]:
        """The populations among `names`, in the model's order."""
        return tuple(name for name in self.populations if name in names)

    def absent_from(self, community: Names) -> list[Names]:
        return [block for block in self.blocks if not block & community]


_found: dict[object, Boundary] = {}


@reused(all_but_noise)
def boundary_of(system: System, values: Mapping[str, float]) -> Boundary:
    """The values matter only through which inflows and which starts are zero."""
    point = scatter(system, values)
    started = _started(system, values)
    flows = table(map(inflow, system.variables), point)
    key = (
        system,
        started,
        np.unique(point[REGIME.name]).tobytes(),
        tuple(bool(evaluate(factor, point)) for factor in _inflow_factors(system)),
        (flows > 0).any(axis=1).tobytes(),
        (flows < 0).any(axis=1).tobytes(),
    )
    found = _found.get(key)
    if found is None:
        if len(_found) > _REMEMBERED:
            _found.clear()
        found = _found[key] = _derive(system, point, started)
    return found


def unexamined(system: System) -> Boundary:
    """For a system of which nothing is known but its variables."""
    nothing, everything = frozenset[str](), frozenset(system.names)
    return Boundary(system, nothing, nothing, (), (), (everything,), lambda _: everything, True)


def inflow(variable: Variable) -> sympy.Expr:
    return split_drift(variable.drift, variable.symbol)[0]


def _started(system: System, values: Mapping[str, float]) -> Names:
    free = [v.name for v in system.variables if not v.positive]
    now = [name for name, start in zip(system.names, system.start(values), strict=True) if start]
    before = [
        delay.variable
        for delay in system.delays
        if (delay.history is not None and delay.history.has(TIME)) or system.history(delay, values)
    ]
    return frozenset((*free, *now, *before))


@functools.lru_cache(maxsize=256)
def _inflow_factors(system: System) -> tuple[sympy.Expr, ...]:
    """Every part of an inflow that holds parameters alone, and so can switch it off."""
    terms = [term for variable in system.variables for term in _supplies(system, variable)]
    parts = (part for term in terms for part in sympy.preorder_traversal(term))
    expressions = (part for part in parts if isinstance(part, sympy.Expr) and part.free_symbols)
    return tuple(dict.fromkeys(part for part in expressions if is_constant(system, part)))


@functools.lru_cache(maxsize=2_000)
def _supplies(system: System, variable: Variable) -> tuple[sympy.Expr, ...]:
    """What can lift a variable off zero."""
    jumps = [effect * jump.rate for effect, jump in zip(variable.jumps, system.jumps, strict=False)]
    terms = (split_drift(term, variable.symbol)[0] for term in (variable.drift, *jumps))
    return tuple(term for term in terms if term != 0)


class _Supply:
    """Tells what flows into a variable while only some are present."""

    def __init__(self, system: System, point: Point) -> None:
        self.system, self._point = system, point
        self._terms = {variable.name: _supplies(system, variable) for variable in system.variables}

    def reaches(self, name: str, present: Names) -> bool:
        """A fixed harvest is no supply."""
        if not (terms := self._terms[name]):
            return False
        absent = with_aliases(self.system, [n for n in self.system.names if n not in present])
        flows = table(terms, {**self._point, **dict.fromkeys(absent, np.float64(0))})
        if np.isnan(flows).any():
            near = {**self._point, **dict.fromkeys(absent, 1e-100)}
            return not (np.abs(table(terms, near)) < 1e-20).all()
        return bool(
            (flows > 0).any() or (flows.any() and variables_in(self.system, *terms) - {name})
        )

    def closure(self, present: Names) -> Names:
        """The variables, and all that they bring into being."""
        while gained := {n for n in self._terms if n not in present and self.reaches(n, present)}:
            present |= gained
        return present

    def sources(self, name: str) -> Names:
        return variables_in(self.system, *self._terms[name])


def _derive(system: System, point: Point, started: Names) -> Boundary:
    present = _Supply(system, point).closure(started)
    tallies = _tallies(restricted(system, present))
    absent = frozenset(system.names) - present
    system = restricted(system, present - tallies)
    supply = _Supply(system, point)
    always = supply.closure(frozenset(v.name for v in system.variables if not v.positive))
    species = _species(supply, always)
    fed = _fed_blocks(supply, always.union(*species))
    blocks = sorted([*species, *fed], key=lambda block: min(map(system.names.index, block)))
    complete = len(species) <= _LISTED_SPECIES and len(blocks) <= _LISTED_BLOCKS
    counts = range(len(blocks) + 1) if complete else (0, len(blocks))
    choices = (c for n in counts for c in itertools.combinations(blocks, n))
    communities = sorted(dict.fromkeys(supply.closure(always.union(*c)) for c in choices), key=len)
    closure = functools.cache(supply.closure)
    return Boundary(
        system, absent, tallies, tuple(blocks), tuple(fed), tuple(communities), closure, complete
    )


def _tallies(system: System) -> Names:
    terms = [term for variable in system.variables for term in terms_of(variable)]
    idle = frozenset(system.states) - variables_in(system, *terms, *(j.rate for j in system.jumps))
    return idle if len(idle) < len(system.states) else frozenset()


def _species(supply: _Supply, always: Names) -> list[Names]:
    """The smallest sets that stay absent whatever else is present."""
    everything = frozenset(supply.system.names)
    species: list[Names] = []
    while block := everything - supply.closure(always.union(*species)):
        for name in supply.system.names:
            if name in block:
                block = everything - supply.closure(everything - block | {name}) or block
        species.append(block)
    return species


def _fed_blocks(supply: _Supply, settled: Names) -> list[Names]:
    """The other variables, grouped where they feed one another. Mere memories are left out."""
    rest = [name for name in supply.system.names if name not in settled]
    if not rest:
        return []
    feeds = [[other in supply.sources(name) for other in rest] for name in rest]
    groups = (frozenset(rest[k] for k in group) for group in components(feeds))
    return [group for group in groups if group & set(supply.system.states)]
