"""What the equations themselves state, as entries of the file's tables.

A pasted system may bring its starts, its impulses, the laws of its noises and its calculus along.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from preyscope.models.file import fields
from preyscope.models.file.fields import Table
from preyscope.models.file.toml import Item
from preyscope.models.formula.dynamics import Poisson
from preyscope.models.formula.syntax import Statement
from preyscope.models.notation import trees
from preyscope.models.notation.noises import mean_size
from preyscope.models.notation.reading import Reading
from preyscope.models.notation.vocabulary import Declared, compensated
from preyscope.models.text.faults import Fault


def declared_in(file: Table) -> Declared:
    tables = {
        key: fields.named(file.get(key), f"[{key}]")
        for key in ("initial", "parameters", "quantities", "jumps")
    }
    return Declared(
        values=frozenset([*tables["initial"], *tables["parameters"], *tables["quantities"]]),
        states=frozenset(tables["initial"]),
        jumps=frozenset(tables["jumps"]),
        switching=frozenset(
            name
            for name, item in tables["parameters"].items()
            if isinstance(item.value, dict) and "by_regime" in item.value
        ),
    )


def with_stated(file: Table, reading: Reading) -> Table:
    file = dict(file)
    for heading, key, item in _entries(reading):
        entries = fields.table(file.get(heading), f"[{heading}]")
        if key in entries:
            raise Fault(f"{key} is given here and under [{heading}]. Keep one of them.", item.at)
        file[heading] = Item({**entries, key: item}, file.get(heading, item).at)
    if (at := reading.stratonovich) is not None:
        calculus = file.setdefault("calculus", Item("stratonovich", at, at))
        if fields.choice(calculus, "calculus", ("ito", "stratonovich")) == "ito":
            raise Fault('∘ marks Stratonovich noise, but the file says calculus = "ito".', at)
    return file


def compensations(statements: Iterable[Statement], jumps: Iterable[Poisson]) -> Iterator[Statement]:
    """dÑ = dN - rate*mean*dt, for each compensated increment that is used and not defined."""
    statements = tuple(statements)
    used = {node.text: node.at for line in statements for node in line.formula.walk()}
    for jump in jumps:
        name = compensated(jump.name)
        if name in used and all(line.name != name for line in statements):
            at = used[name]
            drift = trees.product([jump.rate, mean_size(jump.size), trees.name("dt", at)])
            terms = trees.name(f"d{jump.name}", at), trees.negated(drift)
            yield Statement(name, trees.total(terms), at)


def _entries(reading: Reading) -> Iterator[tuple[str, str, Item]]:
    def item(value: object, at: int) -> Item:
        return Item(value, at, at)

    regimes: dict[str, dict[int, Item]] = {}
    for value in reading.values:
        if value.index == 0:
            yield "initial", value.name, item(value.number, value.at)
        elif value.index is not None:
            regimes.setdefault(value.name, {})[value.index] = item(value.number, value.at)
    for name, given in regimes.items():
        at = min(entry.at for entry in given.values())
        if sorted(given) != list(range(1, len(given) + 1)):
            raise Fault(f"{name} needs one value for each regime, from {name}(1) on.", at)
        listed = item([given[k] for k in sorted(given)], at)
        yield "parameters", name, item({"by_regime": listed}, at)
    for jump in reading.jumps:
        at = jump.rate.at
        yield (
            "jumps",
            jump.name,
            item({"rate": item(jump.rate, at), "size": item(jump.size, at)}, at),
        )
    for pair in reading.correlations:
        yield "correlations", f"{pair.first} {pair.second}", item(pair.value, pair.value.at)
    for name, history in reading.histories.items():
        yield "history", name, item(history, history.at)
    for impulse in reading.impulses:
        at = next(impulse.formulas()).at
        times = {"every": impulse.every, "first": impulse.first, "when": impulse.when}
        entries = {key: item(node, node.at) for key, node in times.items() if node}
        entries |= {"at": item([item(n, n.at) for n in impulse.at], at)} if impulse.at else {}
        entries["set"] = item({name: item(n, n.at) for name, n in impulse.effects.items()}, at)
        yield "impulses", impulse.name, item(entries, at)
    if rows := reading.generator:
        rates = [item([item(rate, rate.at) for rate in row], row[0].at) for row in rows]
        yield "regimes", "rates", item(rates, rates[0].at)
