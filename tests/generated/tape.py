"""Formulas as a list of instructions, so that one compiled function evaluates every model.

A register is a row with a value for each path. The first rows hold t, the regime, the variables
and the lagged values, in that order.
"""

import ast
import math

import numba
import numpy as np

OPERATIONS = ("Add", "Sub", "Mult", "Div", "Pow", "Lt", "Eq", "min", "mod")
OPERATIONS += ("sqrt", "exp", "log", "sin")
ADD, SUB, MULT, DIV, POW, LT, EQ, MIN, MOD, SQRT, EXP, LOG, SIN = range(len(OPERATIONS))
TIME, REGIME, VARIABLES = range(3)


class Tape:
    """`rows[variable, increment]` is the register that holds that coefficient after `evaluate`."""

    def __init__(self, equations, increments):
        names = ["t", "regime", *equations.terms, *equations.lagged]
        self._rows = {name: row for row, name in enumerate(names)}
        self._code = []
        zero = ast.Constant(0)
        self.rows = np.array(
            [[self._row(t.get(d, zero)) for d in increments] for t in equations.terms.values()]
        )
        self.code = np.array(self._code, dtype=np.int64).reshape(-1, 4)

    def registers(self, paths):
        constants = [key if isinstance(key, float) else 0.0 for key in self._rows]
        return np.repeat(np.array(constants)[:, None], paths, axis=1)

    def _row(self, node):
        match node:
            case ast.Name(name):
                return self._rows[name]
            case ast.Constant(value):
                return self._constant(value)
            case ast.UnaryOp(ast.USub(), operand):
                return self._emit("Sub", self._constant(0), self._row(operand))
            case ast.BinOp(left, ast.Pow(), ast.Constant(2)):
                return self._emit("Mult", self._row(left), self._row(left))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return self._emit(type(op).__name__, self._row(left), self._row(right))
            case ast.Call(ast.Name(name), arguments):
                return self._emit(name, self._row(arguments[0]), self._row(arguments[-1]))
            case ast.IfExp(test, body, other):
                yes = self._row(test)
                no = self._emit("Sub", self._constant(1), yes)
                chosen = self._emit("Mult", yes, self._row(body))
                return self._emit("Add", chosen, self._emit("Mult", no, self._row(other)))
        raise NotImplementedError(ast.unparse(node))

    def _constant(self, value):
        return self._rows.setdefault(float(value), len(self._rows))

    def _emit(self, operation, a, b):
        key = (OPERATIONS.index(operation), a, b)
        if key not in self._rows:
            self._rows[key] = len(self._rows)
            self._code.append((*key, self._rows[key]))
        return self._rows[key]


@numba.njit(cache=True, error_model="numpy")
def evaluate(code, r):
    """A root or a power takes a base that a step left just below 0 as 0."""
    paths = r.shape[1]
    for line in range(len(code)):
        op, a, b, out = code[line, 0], r[code[line, 1]], r[code[line, 2]], r[code[line, 3]]
        if op == ADD:
            for p in range(paths):
                out[p] = a[p] + b[p]
        elif op == SUB:
            for p in range(paths):
                out[p] = a[p] - b[p]
        elif op == MULT:
            for p in range(paths):
                out[p] = a[p] * b[p]
        elif op == DIV:
            for p in range(paths):
                out[p] = a[p] / b[p]
        else:
            for p in range(paths):
                out[p] = _rarer(op, a[p], b[p])


@numba.njit(error_model="numpy")
def _rarer(op, a, b):
    if op == LT:
        return 1.0 if a < b else 0.0
    if op == EQ:
        return 1.0 if a == b else 0.0
    if op == MIN:
        return min(a, b)
    if op == MOD:
        return a - b * np.floor(a / b)
    if op == POW:
        return max(a, 0.0) ** b
    if op == SQRT:
        return math.sqrt(max(a, 0.0))
    if op == EXP:
        return math.exp(a)
    return math.log(a) if op == LOG else math.sin(a)
