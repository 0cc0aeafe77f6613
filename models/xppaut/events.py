"""XPPAUT's global flags and maps, as impulses."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.notation import trees
from preyscope.models.text.faults import Fault
from preyscope.models.xppaut.contents import Contents, Event
from preyscope.models.xppaut.tables import put, signed
from preyscope.models.xppaut.unrolling import users_of, written_out

# These only steer XPPAUT's output and interpolation.
_IGNORED = ("out_put", "no_interp")


@dataclass(frozen=True)
class Impulse:
    """`timing` is the key of the model file that holds `time`. Formulas are still XPPAUT's."""

    name: str
    timing: str
    time: Node
    effects: dict[str, Node]
    at: int


def impulses_of(contents: Contents) -> list[Impulse]:
    """Changes `contents` to what flows between the impulses."""
    if contents.is_map and contents.events:
        raise Fault("global cannot be imported in a map.", contents.events[0].at)
    return [_step(contents)] if contents.is_map else list(_flags(contents))


def _step(contents: Contents) -> Impulse:
    """The step to t + 1 acts at t + 1, so its formulas see a time that is one less.

    A wiener variable becomes a Brownian motion that each step uses up: one normal draw.
    """
    timed = users_of(contents, ["t"])
    earlier = {"t": Node("sum", (trees.name("t"), signed(-1)))}
    effects = {
        key: put(written_out(line.formula, contents, timed), earlier)
        for key, line in contents.equations.items()
    }
    at = next(iter(contents.equations.values())).at
    for key, line in contents.equations.items():
        contents.equations[key] = Statement(line.name, signed(0), line.at)
    for index, key in enumerate(contents.wieners):
        name = contents.spellings[key]
        contents.wieners[index] = contents.declare(f"#{name}", at)
        contents.equations[key] = Statement(name, trees.name(f"#{name}", at), at)
        effects[key] = signed(0)
        contents.notes.append(
            f"{name} gathers noise for one unit of time, for the next step's draw."
        )
    contents.notes.append("The map acts once in each unit of time, and nothing moves in between.")
    return Impulse("step", "every", signed(1), effects, at)


def _flags(contents: Contents) -> Iterator[Impulse]:
    held = {e.name.lower() for event in contents.events for e in event.effects} & {
        *contents.parameters
    }
    for count, event in enumerate(contents.events, 1):
        effects: dict[str, Node] = {}
        for effect in event.effects:
            key = effect.name.lower()
            if key in _IGNORED:
                continue
            if key not in contents.equations and key not in held:
                raise Fault(
                    f"global can set a state or a parameter, but not {effect.name}.", effect.at
                )
            # XPPAUT sets states one by one, and parameters at the end.
            done = {name: value for name, value in effects.items() if name not in held}
            functions = {k for k in users_of(contents, done) if contents.definitions[k].arguments}
            effects[key] = put(written_out(effect.formula, contents, functions), done)
        if effects:
            yield Impulse(f"global{count}", *_timing(event, contents), effects, event.at)
    for key in [key for key in contents.parameters if key in held]:
        setting = contents.starts[key] = contents.parameters.pop(key)
        contents.equations[key] = Statement(setting.name, signed(0), setting.at)
        contents.notes.append(f"{setting.name} is a state here, because global changes it.")


def _timing(event: Event, contents: Contents) -> tuple[str, Node]:
    condition = event.condition
    if event.sign:
        return "when", Node(
            "compare", (condition, signed(0)), event.at, ">=" if event.sign > 0 else "<="
        )
    first, *rest = condition.parts if condition.kind == "sum" else (condition,)
    if first.text.lower() != "t" or any(part.kind != "minus" for part in rest):
        raise Fault(
            "global 0 acts only where a step lands on exactly 0, so it can be imported for a "
            "time alone, as in global 0 t. For a crossing, write global 1 or global -1.",
            event.at,
        )
    start = contents.options["t0"].number if "t0" in contents.options else 0.0
    return "at", Node.flat(
        "sum", [*(part.parts[0] for part in rest), *[signed(-start)] * bool(start)] or [signed(0)]
    )
