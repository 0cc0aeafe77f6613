"""The two things that the driver needs and numba's language lacks."""

from __future__ import annotations

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

FLUSH_SUBNORMALS = 0x8040


def _call(_context: Any, address: Any, arguments: Any) -> Any:
    """Call the routine at `address` with a tuple of 64-bit integers and reals."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        operands = cgutils.unpack_tuple(builder, values[1])
        shape = ir.FunctionType(ir.IntType(64), [operand.type for operand in operands])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), operands)

    return numba.int64(numba.int64, arguments), generate


def _swap_float_mode(_context: Any, mode: Any) -> Any:
    """Set the subnormal flags of this thread and return the old ones.

    Subnormals slow some x86 processors a hundredfold. Others have no such penalty, nor flags here.
    """

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if not builder.module.triple.startswith("x86_64"):
            return values[0]
        word = ir.IntType(32)
        slot = cgutils.alloca_once(builder, word)
        shape = ir.FunctionType(ir.VoidType(), [slot.type])
        read, write = (
            cgutils.get_or_insert_function(builder.module, shape, f"llvm.x86.sse.{name}")
            for name in ("stmxcsr", "ldmxcsr")
        )
        builder.call(read, [slot])
        old = builder.load(slot)
        others = builder.and_(old, word(~FLUSH_SUBNORMALS))
        builder.store(builder.or_(others, builder.trunc(values[0], word)), slot)
        builder.call(write, [slot])
        return builder.zext(builder.and_(old, word(FLUSH_SUBNORMALS)), ir.IntType(64))

    return numba.int64(numba.int64), generate


call = intrinsic(_call)
swap_float_mode = intrinsic(_swap_float_mode)
