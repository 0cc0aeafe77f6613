"""A model as plain data, and the words in which the kinds of `kinds.py` build one.

A formula is a string that both a model file and Python can read, with ^ for a power. While a model
is built, [square brackets] mark a part that may be read from the past without harm to positivity.
"""

import math
import random
import re
from dataclasses import dataclass, field

MAX_STATES = 5
FASTEST = 1e3
MARKED = re.compile(r"\[([^\[\]]+)\]")


class Unsuited(Exception):
    """This kind does not fit the model so far."""


@dataclass(frozen=True)
class Jump:
    """`law` is "fixed", or a draw as a model file names it."""

    rate: float
    law: str = "fixed"
    arguments: tuple = (1.0,)

    @property
    def size(self):
        listed = ", ".join(map(repr, self.arguments))
        return listed if self.law == "fixed" else f"{self.law}({listed})"


@dataclass
class Description:
    """
    | field | holds |
    |---|---|
    | `tempo` | the model's ordinary rate |
    | `stiffness` | how many times faster than that a fast process may be |
    | `terms` | state -> increment ("dt", "dB1", "dN1") -> formulas to be summed |
    | `sizes` | each state's usual size |
    | `parameters` | a number each, or a tuple with one for each regime |
    | `rates` | the parameters that an environment may vary |
    | `signed`, `absorbed` | the states that may go below 0, and those that noise can take to 0 |
    | `conserved` | the states whose sum, each over its size, never changes |
    | `switching` | the regimes' generator matrix |
    | `edges` | the times at which a forcing breaks, or a narrow one begins or ends |
    """

    seed: int
    random: random.Random
    tempo: float
    stiffness: float
    run: dict
    kinds: list = field(default_factory=list)
    terms: dict = field(default_factory=dict)
    starts: dict = field(default_factory=dict)
    sizes: dict = field(default_factory=dict)
    parameters: dict = field(default_factory=dict)
    rates: list = field(default_factory=list)
    signed: list = field(default_factory=list)
    absorbed: list = field(default_factory=list)
    conserved: list = field(default_factory=list)
    noises: list = field(default_factory=list)
    correlations: dict = field(default_factory=dict)
    calculus: str = "ito"
    jumps: dict = field(default_factory=dict)
    switching: list = field(default_factory=list)
    edges: list = field(default_factory=list)

    @property
    def states(self):
        return list(self.terms)

    @property
    def noisy(self):
        return bool(self.noises or self.jumps or self.switching)

    @property
    def burn_in(self):
        return self.run.get("burn_in", self.run["t_end"] / 5)

    def formula(self, state, increment):
        parts = self.terms[state].get(increment, ["0"])
        return MARKED.sub(_unmarked, " + ".join(parts).replace("+ -", "- "))

    @property
    def text(self):
        """The model file."""
        lines = [f'name = "Seed {self.seed}"', f'description = "{", ".join(self.kinds)}"']
        lines += [f'calculus = "{self.calculus}"', 'equations = """']
        for state, terms in self.terms.items():
            sides = (f"({self.formula(state, increment)})*{increment}" for increment in terms)
            lines.append(f"d{state} = {' + '.join(sides)}")
        lines.append('"""')
        tables = {
            "initial": self.starts,
            "parameters": {
                name: f"{{ by_regime = {list(value)} }}" if isinstance(value, tuple) else value
                for name, value in self.parameters.items()
            },
            "correlations": {f'"{a[1:]} {b[1:]}"': c for (a, b), c in self.correlations.items()},
            "regimes": {"rates": self.switching} if self.switching else {},
            "jumps": {
                name[1:]: f'{{ rate = {jump.rate}, size = "{jump.size}" }}'
                for name, jump in self.jumps.items()
            },
            "run": self.run,
        }
        for heading, table in tables.items():
            if table:
                lines += ["", f"[{heading}]", *(f"{key} = {value}" for key, value in table.items())]
        return "\n".join(lines) + "\n"

    def between(self, low, high):
        """Evenly on a logarithmic scale."""
        return rounded(math.exp(self.random.uniform(math.log(low), math.log(high))))

    def chance(self, probability):
        return self.random.random() < probability

    def fast(self):
        """A multiple of the tempo for a fast process."""
        most = max(min(self.stiffness, FASTEST / self.tempo), 1)
        return self.between(math.sqrt(most), most)

    def any_speed(self):
        """A multiple of the tempo: ordinary, fast, or at times very slow."""
        if self.chance(0.15):
            return self.between(min(1 / (FASTEST * self.tempo), 1), 1)
        return self.fast() if self.chance(0.5) else self.between(0.2, 2)

    def any_size(self, like=None):
        """Often 1, or the size of the state `like`. Else anything from 1e-9 to 1e9."""
        if self.chance(0.5):
            return self.sizes[like] if like else 1.0
        return 10.0 ** self.random.randint(-9, 9)

    def state(self, stem, size, start=None):
        """Add a state. `start` is in units of `size`."""
        if len(self.terms) == MAX_STATES:
            raise Unsuited
        name = self._fresh(stem)
        if start is None:
            start = self.between(1e-6, 1e-2) if self.chance(0.08) else self.between(0.1, 1.5)
        self.terms[name], self.sizes[name] = {}, size
        self.starts[name] = rounded(size * start)
        return name

    def parameter(self, stem, value):
        name = self._fresh(stem)
        self.parameters[name] = rounded(value)
        return name

    def rate(self, stem, multiple, unit=1.0):
        """A parameter of `multiple` times the tempo, which an environment may vary."""
        self.rates.append(self.parameter(stem, multiple * self.tempo * unit))
        return self.rates[-1]

    def noise(self):
        self.noises.append(f"dB{len(self.noises) + 1}")
        return self.noises[-1]

    def jump(self, multiple, law="fixed", *arguments):
        name = f"dN{len(self.jumps) + 1}"
        arguments = tuple(map(rounded, arguments or (1,)))
        self.jumps[name] = Jump(rounded(multiple * self.tempo), law, arguments)
        return name

    def add(self, state, formula, increment="dt"):
        self.terms[state].setdefault(increment, []).append(formula)

    def move(self, source, target, product, increment="dt"):
        """What `source` loses, `target` gains, with a yield where their sizes differ."""
        self.add(source, f"-{product}", increment)
        if (ratio := self.sizes[target] / self.sizes[source]) != 1:
            product = f"{self.parameter('Y', ratio)}*{product}"
        self.add(target, product, increment)

    def pick(self, choices):
        if not choices:
            raise Unsuited
        return self.random.choice(choices)

    @property
    def populations(self):
        return [state for state in self.terms if state not in self.signed]

    def open_populations(self):
        """Those that may gain or lose on their own, in a random order. There is at least one."""
        found = [state for state in self.populations if state not in self.conserved]
        if not found:
            raise Unsuited
        return self.random.sample(found, len(found))

    def vary(self, factor):
        """Multiply one of the rates by the formula `factor`, wherever it stands."""
        name = self.pick(self.rates)
        self._rewrite(lambda part: re.sub(rf"\b{name}\b", f"{name}*{factor}", part))

    def look_back(self, template):
        """Put one of the marked parts into `template`, such as "delay({}, tau)"."""
        parts = (part for terms in self.terms.values() for part in terms.get("dt", []))
        chosen = self.pick([found for part in parts for found in MARKED.findall(part)])
        self._rewrite(lambda part: part.replace(f"[{chosen}]", template.format(chosen)))

    def period(self, *phases):
        """A period's parameter. The forcing has an edge at each of these shares of it."""
        name = self.parameter("T", self.run["t_end"] / self.between(2, 20))
        period = self.parameters[name]
        cycles = range(math.ceil(self.run["t_end"] / period))
        self.edges += [(cycle + phase) * period for cycle in cycles for phase in phases]
        return name

    def share_of(self, period, stem, share):
        """A parameter that is `share` of `period`, unrounded so that it falls on its edge."""
        name = self._fresh(stem)
        self.parameters[name] = float(f"{share * self.parameters[period]:.12g}")
        return name

    def _rewrite(self, change):
        for terms in self.terms.values():
            for parts in terms.values():
                parts[:] = map(change, parts)

    def _fresh(self, stem):
        names = (stem, *(f"{stem}{k}" for k in range(2, 100)))
        return next(n for n in names if n not in self.terms and n not in self.parameters)


def rounded(value, digits=3):
    return float(f"{value:.{digits}g}")


def _unmarked(match):
    return match[1] if match[1].isidentifier() else f"({match[1]})"
