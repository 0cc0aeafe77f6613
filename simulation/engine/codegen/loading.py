"""Loading compiled code without first making numba ready to compile."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock


@contextlib.contextmanager
def without_compiler() -> Iterator[None]:
    """Before a load numba imports all that it can compile, with scipy's linear algebra.

    That is a third of a short run, and code that allocates nothing needs none of it. Should the
    load miss, the compiler makes itself ready as usual.
    """
    with global_compiler_lock:
        usual = FunctionCache.load_overload
        FunctionCache.load_overload = getattr(FunctionCache, "_load_overload", usual)
        try:
            yield
        finally:
            FunctionCache.load_overload = usual
