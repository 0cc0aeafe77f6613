"""Machine code for what an emitter writes, kept on disk, and in memory while it is needed."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from llvmlite import ir
from llvmlite.binding.newpassmanagers import NewPassManager
from numba.core.codegen import JITCPUCodegen
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from preyscope.resources import shelf
from preyscope.simulation.engine.codegen import compiler
from preyscope.simulation.engine.codegen.lanes import REAL, WHOLE, Lanes

Emitter = Callable[..., Lanes | None]

_NAME = "routine"


@dataclass(frozen=True)
class _Loaded:
    """numba never unloads code from its own engine, so each routine has an engine to itself."""

    address: int
    engine: Any
    owners: weakref.WeakSet[Any] = field(default_factory=weakref.WeakSet)


class _Codegen(JITCPUCodegen):  # type: ignore[misc]
    """llvmlite's pass managers, at half a megabyte a routine, are freed only when told so."""

    def __init__(self) -> None:
        super().__init__(_NAME)
        self._managers: list[Any] = []

    def _module_pass_manager(self, **options: Any) -> Any:
        self._managers.append(super()._module_pass_manager(**options))
        return self._managers[-1]

    def _function_pass_manager(self, **options: Any) -> Any:
        self._managers.append(super()._function_pass_manager(**options))
        return self._managers[-1]

    def free_managers(self) -> None:
        while self._managers:
            manager, _ = self._managers.pop()
            NewPassManager._dispose(manager)
            manager.detach()


_loaded: dict[str, _Loaded] = {}


def routine(identity: str, signature: str, emit: Emitter, owner: object = _Loaded) -> int:
    """The address of the code that `emit` writes. It holds while `owner` lives, or else for good.

    `signature` has an "i" for each integer or address and an "f" for each real. `emit` receives
    them as lanes, and may return an integer. It is called once for each `identity`.
    """
    loaded = _loaded.get(identity)
    if loaded is None or owner not in loaded.owners:
        with global_compiler_lock:
            if identity not in _loaded:
                _unload_unowned()
                _loaded[identity] = _load(identity, signature, emit)
            loaded = _loaded[identity]
            loaded.owners.add(owner)
    return loaded.address


def compiled(signature: str, emit: Emitter) -> Any:
    """As numba's library of one function."""
    library = _Codegen().create_library(_NAME)
    library.enable_object_caching()
    module = library.create_ir_module(_NAME)
    shape = ir.FunctionType(WHOLE, [REAL if letter == "f" else WHOLE for letter in signature])
    function = ir.Function(module, shape, _NAME)
    builder = ir.IRBuilder(function.append_basic_block())
    result = emit(*(Lanes(builder, argument) for argument in function.args))
    builder.ret(WHOLE(0) if result is None else result.value)
    library.add_ir_module(module)
    library.finalize()
    library.codegen.free_managers()
    return library


def _load(identity: str, signature: str, emit: Emitter) -> _Loaded:
    _ = cpu_target.target_context  # which tells LLVM where the C library's functions are
    place = compiler.place_of(identity)
    stored = shelf.read(place)
    if stored is None:
        library = compiled(signature, emit)
        shelf.write(place, library.serialize_using_object_code(), compiler.MOST_KEPT)
    else:
        library = _Codegen().unserialize_library(stored)
    return _Loaded(library.get_pointer_to_function(_NAME), library.codegen._engine._ee)


def _unload_unowned() -> None:
    for identity in [identity for identity, loaded in _loaded.items() if not loaded.owners]:
        _loaded.pop(identity).engine.close()
