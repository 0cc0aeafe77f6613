"""Lines that describe the noise: N ~ Poisson(nu t), ξ ~ Markov chain, and dB1 dB2 = rho dt."""

from __future__ import annotations

from collections.abc import Callable

from preyscope.models.formula.dynamics import Poisson
from preyscope.models.formula.syntax import Node
from preyscope.models.notation import trees
from preyscope.models.notation.lines import Line
from preyscope.models.notation.pieces import Piece, parted, texts
from preyscope.models.notation.vocabulary import Vocabulary
from preyscope.models.text.faults import Fault

_PACED = "jumps at the rate"

Read = Callable[[list[Piece]], Node]


def announce(name: str, line: Line, vocabulary: Vocabulary) -> None:
    first = line.right[0].text if line.right else ""
    if first in ("Poisson", _PACED):
        vocabulary.jumps.add(name)
    elif first.startswith("Markov") and not vocabulary.chain:
        vocabulary.chain = name
    else:
        raise Fault(
            "After ~ can stand Poisson(rate*t), or once, Markov chain with generator [[...]].",
            line.sign.at,
        )


def poisson(name: str, line: Line, read: Read) -> Poisson:
    law, *rest = parted(line.right[1:], ",")
    sizes = rest[0] if rest else []
    if len(rest) > 1 or (rest and texts(sizes[:1]) not in (["size"], ["sizes"])):
        raise Fault("Write the law as Poisson(rate*t), sizes normal(0, 1).", line.sign.at)
    size = read(sizes[1:]) if sizes else trees.number(1, line.start)
    if line.right[0].text == _PACED:
        return Poisson(name, read(law), size)
    return Poisson(name, _coefficient(read(law), "t", "Poisson(rate*t)"), size)


def generator(line: Line, read: Read) -> list[list[Node]]:
    words = texts(line.right)
    matrix = line.right[words.index("[") :] if "[" in words else []
    rows = parted(matrix[1:-1], ",")
    if not all(texts([*row[:1], *row[-1:]]) == ["[", "]"] for row in (matrix, *rows)):
        raise Fault("Give the chain's generator as a matrix: [[-1, 1], [2, -2]].", line.sign.at)
    return [[read(cell) for cell in parted(row[1:-1], ",")] for row in rows]


def correlation(formula: Node) -> Node:
    return _coefficient(formula, "dt", "dB1*dB2 = rho*dt")


def _coefficient(formula: Node, name: str, usage: str) -> Node:
    if formula.kind == "number" and formula.value == 0:
        return formula
    factors = list(trees.factors_of(formula))
    rest = [(node, divides) for node, divides in factors if divides or node.text != name]
    if len(rest) != len(factors) - 1:
        raise Fault(f"This must be a multiple of {name}, as in {usage}.", formula.at)
    return trees.from_factors(rest, formula.at).ungrouped
