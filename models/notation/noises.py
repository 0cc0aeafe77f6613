"""Rates with white noise as differentials, and what compensates a jump."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from dataclasses import replace

from preyscope.models.formula.namespace import DISTRIBUTIONS
from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.notation import trees
from preyscope.models.notation.moments import WHITE
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NESTING, MAX_NOISES


def is_white(node: Node) -> bool:
    return node.kind == "name" and node.text.startswith(WHITE)


def with_white_noise(formula: Node, is_increment: Callable[[str], bool]) -> Node:
    """Each dB/dt as one white noise."""

    def change(node: Node) -> Node:
        if node.kind != "product":
            return node
        parts: list[Node] = []
        for part in node.parts:
            noise = _last_factor(parts[-1]) if parts else None
            is_rate = part.kind == "over" and part.parts[0].ungrouped.text == "dt"
            if is_rate and noise and noise.text != "dt" and is_increment(noise.text):
                parts[-1] = trees.substituted(
                    parts[-1], {noise.text: replace(noise, text=WHITE + noise.text)}
                )
            else:
                parts.append(part)
        return Node.flat("product", parts)

    return trees.rewritten(formula, change)


def _last_factor(node: Node) -> Node | None:
    node = node.ungrouped
    if node.kind == "product":
        return _last_factor(node.parts[-1])
    return node if node.kind == "name" else None


def with_noisy_definitions_in(statements: list[Statement]) -> dict[str, Node]:
    """The named expressions that hold white noise, each with the others written out."""
    plain = {line.name: line.formula for line in statements if not line.arguments}
    noisy = {name: f for name, f in plain.items() if any(map(is_white, f.walk()))}
    for _ in range(MAX_NESTING):
        waiting = {n: f for n, f in (plain | noisy).items() if noisy.keys() & set(f.names())}
        if not waiting:
            return noisy
        noisy |= {name: trees.substituted(formula, noisy) for name, formula in waiting.items()}
    raise Fault("This noise is defined in terms of itself.", next(iter(noisy.values())).at)


def brownian_names(formulas: list[Node]) -> dict[str, str]:
    """The increment that each white noise stands for: dB2 for xi2, where that name is free."""
    names = list(dict.fromkeys(name for formula in formulas for name in formula.names()))
    whites = [name for name in names if name.startswith(WHITE)]
    if len(whites) > MAX_NOISES:
        raise Fault(f"The model is past the limit of {MAX_NOISES} noises.", formulas[0].at)
    given = {name: name.removeprefix(WHITE) for name in whites if name.startswith(f"{WHITE}d")}
    for name in whites:
        own = f"dB{re.sub('[^0-9]', '', name)}"
        if name not in given and own != "dB" and own not in {*names, *given.values()}:
            given[name] = own
    for name in whites:
        taken = {*names, *given.values()}
        given.setdefault(name, next(f"dB{k}" for k in itertools.count(1) if f"dB{k}" not in taken))
    return given


def as_differential(rate: Node, increments: dict[str, str]) -> Node:
    """f*dt + g*dB, for the rate f + g*xi."""
    terms = []
    for noise, part in linear_parts(rate).items():
        is_minus = part.kind == "minus"
        increment = trees.name(increments.get(noise, "dt"), part.at)
        term = trees.product([part.parts[0] if is_minus else part, increment], part.at)
        terms.append((bool(noise), trees.negated(term) if is_minus else term))
    return trees.total(term for _, term in sorted(terms, key=lambda pair: pair[0]))


def without_white_noise(formula: Node, increments: dict[str, str]) -> Node:
    """A differential in which white noise stands beside dt, as in (r + s*xi)*x*dt."""

    def change(node: Node) -> Node:
        rest = [part for part in node.parts if part.text != "dt"]
        is_step = node.kind == "product" and len(rest) == len(node.parts) - 1
        if not is_step or not any(map(is_white, node.walk())):
            return node
        return trees.grouped(as_differential(trees.product(rest, node.at), increments))

    changed = trees.rewritten(formula, change)
    if noise := next(filter(is_white, changed.walk()), None):
        raise Fault("White noise is a rate. Write dx/dt = ... on the left, or dB here.", noise.at)
    return changed.ungrouped if formula.kind != "group" else changed


def linear_parts(node: Node) -> dict[str, Node]:
    """What multiplies each noise, and under "" what is free of noise."""
    noise = next(filter(is_white, node.walk()), None)
    if noise is None:
        return {"": node}
    node = node.ungrouped
    if is_white(node):
        return {node.text: trees.number(1, node.at)}
    if node.kind == "minus":
        return {key: trees.negated(part) for key, part in linear_parts(node.parts[0]).items()}
    if node.kind == "sum":
        terms = [linear_parts(part) for part in node.parts]
        keys = dict.fromkeys(key for term in terms for key in term)
        return {key: trees.total(term[key] for term in terms if key in term) for key in keys}
    carriers = [part for part in node.parts if any(map(is_white, part.walk()))]
    if node.kind != "product" or len(carriers) > 1:
        raise Fault(
            "White noise can only multiply a term. In a function, a power, a divisor or beside "
            "another noise it has no meaning. For a parameter there, use Ornstein-Uhlenbeck noise.",
            noise.at,
        )
    return {
        key: trees.product((part if p is carriers[0] else p for p in node.parts), node.at)
        for key, part in linear_parts(carriers[0]).items()
    }


def mean_size(size: Node) -> Node:
    """The mean of a formula that is linear in its one random draw, or in exp(normal(m, s))."""
    if not _has_draw(size):
        return size
    parts = [part.ungrouped for part in size.parts]
    if size.kind in ("sum", "minus", "product", "group"):
        return replace(size, parts=tuple(map(_kept_apart, size.parts)))
    if size.text == "exp" and parts[0].kind == "call" and parts[0].text == "normal":
        return mean_size(replace(parts[0], text="lognormal"))
    if size.kind != "call" or len(parts) != DISTRIBUTIONS.get(size.text):
        raise Fault(
            "The mean of this size is not known, so its jump cannot be compensated here. "
            "Write dN less its rate times its mean size times dt.",
            size.at,
        )
    half = trees.over(trees.number(2, size.at))
    if size.text == "uniform":
        return trees.grouped(trees.product([trees.total(parts), half]))
    if size.text == "lognormal":
        spread = trees.product([trees.power(parts[1], trees.number(2, size.at)), half])
        return trees.call("exp", trees.total([parts[0], spread]), at=size.at)
    return parts[0]


def _kept_apart(part: Node) -> Node:
    mean = mean_size(part)
    return trees.grouped(mean) if part.kind == "call" else mean


def _has_draw(node: Node) -> bool:
    return any(part.kind == "call" and part.text in DISTRIBUTIONS for part in node.walk())
