"""Values whose arithmetic writes LLVM instructions, one lane for each path.

The vectors are explicit, so nothing rests on an optimiser's goodwill, and LLVM maps them onto
whatever the processor has. No operation is ever reordered: a path has the same bits at any width.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from preyscope.simulation.engine.codegen.processor import packs_truths

REAL = ir.DoubleType()
WHOLE = ir.IntType(64)
_INDEX = ir.IntType(32)
_TRUTH = ir.IntType(1)

Builder = Any


def _shaped(element: Any, width: int) -> Any:
    return element if width == 1 else ir.VectorType(element, width)


def _arithmetic(real: str, whole: str = "", reflected: bool = False) -> Callable[..., Lanes]:
    def method(self: Lanes, other: Operand) -> Lanes:
        operands = self.aligned(other)[:: -1 if reflected else 1]
        instruction = getattr(self.builder, real if self.element == REAL else whole)
        return Lanes(self.builder, instruction(*operands))

    return method


def _logic(instruction: str) -> Callable[..., Lanes]:
    plain = _arithmetic("", instruction)

    def method(self: Lanes, other: Operand) -> Lanes:
        other = self.like(other)
        width = max(self.width, other.width)
        if self.element != _TRUTH or width == 1 or not packs_truths():
            return plain(self, other)
        return _from_mask(plain(self.mask(width), other.mask(width)))

    return method


def _from_mask(mask: Lanes) -> Lanes:
    truth: Lanes = mask < 0
    truth._mask = mask
    return truth


def _comparison(sign: str) -> Callable[..., Lanes]:
    def method(self: Lanes, other: Operand) -> Lanes:
        compare = self.builder.fcmp_ordered if self.element == REAL else self.builder.icmp_signed
        return Lanes(self.builder, compare(sign, *self.aligned(other)))

    return method


class Lanes:
    """Reals, 64-bit integers or truth values. One of width 1 is shared by all lanes.

    A comparison with NaN is false. A product that is added to something becomes one fused step.
    """

    def __init__(self, builder: Builder, value: Any) -> None:
        self.builder = builder
        self.value = value
        self.width: int = getattr(value.type, "count", 1)
        self.element = getattr(value.type, "element", value.type)
        self._factors: tuple[Lanes, Operand] | None = None
        self._mask: Lanes | None = None

    def like(self, other: Operand) -> Lanes:
        """`other` as lanes; a Python number takes this value's type."""
        if isinstance(other, Lanes):
            return other
        return Lanes(self.builder, self.element(float(other) if self.element == REAL else other))

    def spread(self, width: int) -> Any:
        if self.width == width:
            return self.value
        shape = _shaped(self.element, width)
        if isinstance(self.value, ir.Constant):
            return shape([self.value] * width)
        first = self.builder.insert_element(shape(ir.Undefined), self.value, _INDEX(0))
        return self.builder.shuffle_vector(first, first, _shaped(_INDEX, width)(None))

    def aligned(self, *others: Operand) -> list[Any]:
        operands = [self, *map(self.like, others)]
        width = max(operand.width for operand in operands)
        return [operand.spread(width) for operand in operands]

    def __mul__(self, other: Operand) -> Lanes:
        product = self._times(other)
        if self.element == REAL:
            product._factors = (self, other)
        return product

    def __add__(self, other: Operand) -> Lanes:
        other = self.like(other)
        for product, addend in ((other, self), (self, other)):
            if product._factors:
                return product._factors[0].intrinsic("fmuladd", product._factors[1], addend)
        return self._plus(other)

    def __neg__(self) -> Lanes:
        if self._factors:
            return self._factors[0] * -self.like(self._factors[1])
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __sub__(self, other: Operand) -> Lanes:
        return self + -self.like(other)

    def __rsub__(self, other: Operand) -> Lanes:
        return self.like(other) + -self

    def __abs__(self) -> Lanes:
        return self.intrinsic("fabs")

    def __invert__(self) -> Lanes:
        return self ^ -1 if self._mask is None else _from_mask(~self._mask)

    def mask(self, width: int) -> Lanes:
        """Truths as integers, all ones or 0. The fence keeps LLVM from narrowing them again."""
        if self._mask is not None:
            return self._mask
        wide = Lanes(self.builder, self.builder.sext(self.spread(width), _shaped(WHOLE, width)))
        return wide.bits().intrinsic("arithmetic.fence").bits()

    __radd__ = __add__
    __rmul__ = __mul__
    _plus = _arithmetic("fadd", "add")
    _times = _arithmetic("fmul", "mul")
    __truediv__ = _arithmetic("fdiv")
    __rtruediv__ = _arithmetic("fdiv", reflected=True)
    __and__ = _logic("and_")
    __or__ = _logic("or_")
    __xor__ = _arithmetic("", "xor")
    __lshift__ = _arithmetic("", "shl")
    __rshift__ = _arithmetic("", "lshr")
    __lt__ = _comparison("<")
    __le__ = _comparison("<=")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")
    equals = _comparison("==")
    differs = _comparison("!=")

    def select(self, chosen: Operand, otherwise: Operand) -> Lanes:
        """Reals: `chosen` in the lanes where this holds."""
        real = number(self.builder, 0.0)
        return self.choose(real.like(chosen), real.like(otherwise))

    def choose(self, chosen: Lanes, otherwise: Lanes) -> Lanes:
        """As `select`, for lanes of any one kind."""
        return Lanes(self.builder, self.builder.select(*self.aligned(chosen, otherwise)))

    def bits(self) -> Lanes:
        """The same 64 bits, read as the other of real and integer."""
        element = WHOLE if self.element == REAL else REAL
        return Lanes(self.builder, self.builder.bitcast(self.value, _shaped(element, self.width)))

    def real(self) -> Lanes:
        return Lanes(self.builder, self.builder.sitofp(self.value, _shaped(REAL, self.width)))

    def lane(self, index: int) -> Lanes:
        if self.width == 1:
            return self
        return Lanes(self.builder, self.builder.extract_element(self.value, _INDEX(index)))

    def any(self) -> Any:
        packed = ir.IntType(self.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(self.value, packed), packed(0))

    def intrinsic(self, name: str, *others: Operand) -> Lanes:
        operands = self.aligned(*others)
        width = getattr(operands[0].type, "count", 1)
        suffix = "f64" if width == 1 else f"v{width}f64"
        return Lanes(self.builder, _call(self.builder, f"llvm.{name}.{suffix}", operands))

    def libm(self, name: str, *others: Operand) -> Lanes:
        """A function of the C library, called one lane at a time."""
        operands = [self, *map(self.like, others)]
        width = max(operand.width for operand in operands)
        lanes = [
            _call(self.builder, name, [operand.lane(k).value for operand in operands])
            for k in range(width)
        ]
        if width == 1:
            return Lanes(self.builder, lanes[0])
        packed = _shaped(REAL, width)(ir.Undefined)
        for k, lane in enumerate(lanes):
            packed = self.builder.insert_element(packed, lane, _INDEX(k))
        return Lanes(self.builder, packed)

    def load(self, offset: Lanes | int, width: int = 1) -> Lanes:
        """Reals from this address, `offset` reals along."""
        shape = _shaped(REAL, width)
        return Lanes(self.builder, self.builder.load(self._pointer(offset, shape), align=8))

    def store(self, offset: Lanes | int, lanes: Lanes, width: int = 1) -> None:
        self.builder.store(
            lanes.spread(width), self._pointer(offset, _shaped(REAL, width)), align=8
        )

    def _pointer(self, offset: Lanes | int, shape: Any) -> Any:
        first = self.builder.inttoptr(self.value, REAL.as_pointer())
        element = self.builder.gep(first, [self.like(offset).value])
        return self.builder.bitcast(element, shape.as_pointer())


Operand = Lanes | float


def _call(builder: Builder, name: str, operands: Sequence[Any]) -> Any:
    function = builder.module.globals.get(name)
    if function is None:
        shape = operands[0].type
        function = ir.Function(
            builder.module, ir.FunctionType(shape, [shape] * len(operands)), name
        )
        function.attributes.add("readnone")
        function.attributes.add("nounwind")
    return builder.call(function, operands)


def number(builder: Builder, value: float) -> Lanes:
    return Lanes(builder, REAL(float(value)))


def lane_numbers(builder: Builder, width: int) -> Lanes:
    """0, 1, 2 and so on across the lanes."""
    return Lanes(builder, ir.VectorType(WHOLE, width)(list(range(width))))


def rarely(needed: Lanes, careful: Callable[[], Lanes], usual: Lanes) -> Lanes:
    """`careful()` when any lane needs it, else `usual`. They must agree in the other lanes."""
    builder = needed.builder
    result = Cell(usual, usual.width)
    with builder.if_then(needed.any(), likely=False):
        result.set(careful())
    return result.get()


class Cell:
    """A value that a loop or a branch may replace."""

    def __init__(self, first: Lanes, width: int) -> None:
        self._builder, self._width = first.builder, width
        self._masked = first.element == _TRUTH and width > 1 and packs_truths()
        element = WHOLE if self._masked else first.element
        with self._builder.goto_entry_block():
            self._builder.position_at_start(self._builder.block)
            self._slot = self._builder.alloca(_shaped(element, width))
        self.set(first)

    def get(self) -> Lanes:
        held = Lanes(self._builder, self._builder.load(self._slot))
        return _from_mask(held) if self._masked else held

    def set(self, lanes: Lanes) -> None:
        lanes = lanes.mask(self._width) if self._masked else lanes
        self._builder.store(lanes.spread(self._width), self._slot)


@contextmanager
def repeat(count: Lanes, stride: int = 1) -> Iterator[tuple[Lanes, Callable[[], None]]]:
    """A loop that runs at least once. Gives its counter, and a function that leaves it."""
    builder = count.builder
    counter = Cell(count.like(0), 1)
    body, after = builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = counter.get()
    yield index, lambda: builder.branch(after)
    counter.set(index + stride)
    builder.cbranch(operator.lt(index + stride, count).value, body, after)
    builder.position_at_end(after)
