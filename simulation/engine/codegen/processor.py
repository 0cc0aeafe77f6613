"""What the processor that numba compiles for is like."""

from __future__ import annotations

import functools

import llvmlite.binding
import numba


@functools.cache
def processor() -> tuple[str, str]:
    """Its name and its features."""
    features = numba.config.CPU_FEATURES
    if features is None:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    return numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name(), features


def vector_width() -> int:
    """Lanes in a block: few enough to stay in registers, and enough for their work to overlap."""
    return 16 if "+avx512f" in processor()[1] else 8


def packs_truths() -> bool:
    """Whether LLVM narrows each comparison before it combines two, at three instructions apiece."""
    features = processor()[1]
    return "+avx2" in features and "+avx512f" not in features
