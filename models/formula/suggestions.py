"""What may have been meant by a name or a call that the model does not define."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection

from preyscope.models.formula.syntax import Node, is_brownian
from preyscope.models.text.faults import Fault, Fix, did_you_mean
from preyscope.models.text.spelling import GREEK

_SYMBOL = re.compile(rf"(?:{'|'.join(GREEK.values())}|[^\W\d_])[0-9]*")


def as_product(name: str, known: Collection[str], states: Collection[str]) -> str | None:
    """`a*x` for `ax`: known names run together, or new symbols and then a state."""

    @functools.cache
    def split(rest: str) -> tuple[str, ...] | None:
        if rest in known or rest == "dt" or (is_brownian(rest) and rest != name):
            return (rest,)
        for cut in range(len(rest) - 1, 0, -1):
            if rest[:cut] in known and (others := split(rest[cut:])):
                return (rest[:cut], *others)
        return None

    if _SYMBOL.fullmatch(name):
        return None
    if factors := split(name):
        return "*".join(factors)
    for cut in range(1, len(name)):
        new = _SYMBOL.findall(name[:cut])
        factors = (split(name[cut:]) if "".join(new) == name[:cut] else None) or ()
        moving = sum(f in states or f == "dt" or is_brownian(f) for f in factors)
        # A longer word may end in a state by chance, as flux and decay do.
        if moving and (len(new) <= 2 or moving > 1 or not name.isascii()):
            return "*".join((*new, *factors))
    return None


def unknown_name(node: Node, known: Collection[str], states: Collection[str]) -> Fault:
    name = node.text
    if name[0] == "d" and name[1:] in states:
        return Fault(f"{name} can stand only on the left, as the equation of {name[1:]}.", node.at)
    if product := as_product(name, known, states):
        return Fault(f"{name} is not defined. Did you mean {product}?", node.at, Fix(name, product))
    if re.fullmatch("dN[0-9]*", name):
        hint = f' For a Poisson process, put {name[1:]} = {{ rate = "..." }} under [jumps].'
    elif name == "e":
        hint = " For the exponential function, write exp(...)."
    else:
        hint = did_you_mean(name, known) or " Give it a value under [parameters]."
    return Fault(f"{name} is not defined.{hint}", node.at)


def unknown_function(node: Node, functions: Collection[str], is_value: bool) -> Fault:
    name, inside = node.text, node.parts[0]
    hint = "" if is_value or len(name) < 3 else did_you_mean(name, functions)
    if hint or len(node.parts) > 1:
        return Fault(f"There is no function {name}.{hint}", node.at)
    shown = str(inside) if inside.size < 12 else "..."
    reason = f"{name} is not a function. Did you mean {name}*({shown})?"
    if not is_value:
        reason += f" If not, define it on a line of its own: {name}(u) = ..."
    return Fault(reason, node.at, Fix(name, f"{name}*"))
