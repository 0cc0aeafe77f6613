"""The analysis in plain words, the same in the window and on the command line."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from preyscope.models.text.numbers import format_number

if TYPE_CHECKING:
    from preyscope.models.model import Model
    from preyscope.simulation.analysis.assessment import Fate, Invasion, Observation
    from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium

NO_THEOREM = "No theorem settles these values. Their conditions are sufficient, not necessary."
EVIDENCE = "Numerical evidence, not a proof."

VERBS = {
    "persists": "persists",
    "extinct": "dies out",
    "depends-on-start": "depends on the start",
    "undecided": "is undecided",
}
_METHODS = {"closed-form": "closed form", "quadrature": "quadrature", "monte-carlo": "simulated"}
_LONGEST_TITLE = 24


def listed(names: Iterable[str]) -> str:
    """`x`, `x and y`, or `x, y and z`."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def among(residents: tuple[str, ...]) -> str:
    return f"among {listed(residents)}" if residents else "and alone"


def sentence(clause: str) -> str:
    """No reason opens with a state's name, whose case must stay."""
    return f"{clause[0].upper()}{clause[1:]}."


def number(value: float, digits: int = 4, signed: bool = False) -> str:
    return "+" * (signed and value > 0) + format_number(value, digits).replace("-", "−")


def with_error(value: float, error: float, signed: bool = False, digits: int = 5) -> str:
    """Rounded to the error's first digit, or its first two where that is a 1."""
    if not (math.isfinite(value) and 1e-7 * abs(value) < error < math.inf):
        return number(value, digits, signed)
    decimals = -math.floor(math.log10(error / 1.95))
    if not -4 <= decimals <= 6:
        kept = decimals + math.floor(math.log10(abs(value) or error)) + 1
        return f"{number(value, min(max(kept, 1), 8), signed)} ± {number(error, 1)}"
    rounded = round(value, decimals) + 0.0
    sign = "+" * (signed and rounded > 0)
    shown = (f"{x:.{max(decimals, 0)}f}" for x in (rounded, round(error, decimals)))
    return sign + " ± ".join(shown).replace("-", "−")


def species_name(model: Model, state: str) -> str:
    """`Prey (x)` where the model has a short description, and else `x`."""
    title = next(s.description for s in model.series if s.name == state).strip()
    if not 0 < len(title) <= _LONGEST_TITLE:
        return state
    return f"{title[0].upper()}{title[1:]} ({state})"


def headline(model: Model, state: str, fate: Fate) -> str:
    return f"{species_name(model, state)} {'is absent' if fate.absent else VERBS[fate.kind]}."


def explanation(fate: Fate) -> str:
    if fate.kind in ("persists", "extinct") and math.isfinite(fate.rate):
        return sentence(f"{fate.reason}, at rate {with_error(fate.rate, fate.se, True, 4)}")
    return sentence(fate.reason)


def observation_text(seen: Observation) -> str:
    runs = f"{seen.paths} runs to t = {number(seen.time, 2)}"
    if math.isfinite(seen.median_time):
        by = number(seen.median_time, 2)
        return f"From this start, half of {seen.paths} runs had lost it by t = {by}."
    if not seen.spread:
        return f"From this start, {seen.lost} of {runs} lost it, so that may take far longer."
    ends = {
        "was still there": seen.present,
        "was all but gone": seen.lost,
        "grew without bound": seen.unbounded,
        "could not be followed": seen.failed,
    }
    told = listed(f"{did} in {count}" for did, count in ends.items() if count)
    return f"Of {runs}, from starts far apart, it {told}."


def invasion_subject(invasion: Invasion) -> str:
    where = f"among {', '.join(invasion.residents)}" if invasion.residents else "alone"
    return f"{', '.join(invasion.invaders)} {where}"


def invasion_rate(invasion: Invasion) -> str:
    return "…" if math.isnan(invasion.rate) else with_error(invasion.rate, invasion.se, True)


def invasion_method(invasion: Invasion) -> str:
    return _METHODS[invasion.method]


def equilibrium_place(equilibrium: Equilibrium, digits: int = 4) -> str:
    return f"({', '.join(number(value, digits) for value in equilibrium.state.values())})"


def eigenvalues(equilibrium: Equilibrium, most: int = 6) -> str:
    """A conjugate pair is written once."""
    upper = [z for z in equilibrium.eigenvalues if z.imag >= 0]
    shown = [number(z.real) + f" ± {number(z.imag)}i" * (z.imag > 0) for z in upper[:most]]
    return ", ".join(shown + ["…"] * (len(upper) > most)) or "none"
