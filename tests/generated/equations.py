"""A description's formulas as Python's own syntax trees, reduced to arithmetic.

What is left names `t`, `regime`, the variables and the lagged values. Parameters are numbers, and
each memory is a chain of further variables.
"""

import ast
import math
import operator

FUNCTIONS = {
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "sin": math.sin,
    "min": min,
    "mod": operator.mod,
}


class Equations(ast.NodeTransformer):
    """`terms` maps each variable, states first, to a tree for each of its increments.

    `lagged` maps the name of a delayed value to its state and its lag, which is above 0.
    """

    def __init__(self, model):
        self.model = model
        self.starts, self.sizes = dict(model.starts), dict(model.sizes)
        self.terms = {state: {} for state in model.states}
        self.lagged = {}
        self._lag = 0.0
        self._chains = {}
        for state, increments in model.terms.items():
            for increment in increments:
                self.terms[state][increment] = self.read(model.formula(state, increment))

    def read(self, formula):
        return self.visit(ast.parse(formula.replace("^", "**"), mode="eval").body)

    def visit_Name(self, node):
        if node.id in self.model.terms and self._lag:
            lags = {key: name for name, key in self.lagged.items()}
            name = lags.get((node.id, self._lag), f"_past{len(lags)}")
            self.lagged[name] = (node.id, self._lag)
            return ast.Name(name, ast.Load())
        value = {"pi": math.pi, **self.model.parameters}.get(node.id)
        if isinstance(value, tuple):
            return self.read(" + ".join(f"{v}*(regime == {k})" for k, v in enumerate(value)))
        return node if value is None else ast.Constant(value)

    def visit_Call(self, node):
        if node.func.id not in ("delay", "memory"):
            node.args = [self.visit(argument) for argument in node.args]
            return node
        inner, *numbers = node.args
        numbers = [self.visit(number).value for number in numbers]
        if node.func.id == "memory":
            return self._chain(self.visit(inner), *numbers)
        self._lag = numbers[0]
        inner = self.visit(inner)
        self._lag = 0.0
        return inner

    def _chain(self, feed, rate, order):
        key = (ast.dump(feed), rate, order)
        if key not in self._chains:
            start, size = (value_of(feed, point) for point in (self.starts, self.sizes))
            for _ in range(order):
                link = f"_link{len(self.terms)}"
                self.starts[link], self.sizes[link] = start, abs(size) or 1.0
                self.terms[link] = {"dt": self.read(f"{rate}*({ast.unparse(feed)} - {link})")}
                feed = ast.Name(link, ast.Load())
            self._chains[key] = feed
        return self._chains[key]

    def drift(self):
        """A function of (t, variables..., lagged values...), in the first regime."""
        names = ", ".join(["t", *self.terms, *self.lagged])
        drifts = (ast.unparse(terms.get("dt", ast.Constant(0))) for terms in self.terms.values())
        return _evaluate(f"lambda {names}: [{', '.join(drifts)}]", {"regime": 0})


def value_of(tree, point):
    return _evaluate(ast.unparse(tree), point)


def _evaluate(source, names):
    return eval(source, FUNCTIONS | names)  # noqa: S307  (the generator's own formulas)
