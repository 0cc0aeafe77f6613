"""The kernel cache: damage and rivals cost time, and nothing else."""

import ctypes
import gc
import os
import shutil

import numba
import pytest

from preyscope.simulation.engine.codegen import compiler, routine


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PREYSCOPE_CACHE", str(tmp_path))
    monkeypatch.setattr(routine, "_loaded", {})


def loads(factor):
    """Whether a fresh process finds the routine that multiplies by `factor` in the cache."""
    routine._loaded.clear()
    emitted = []

    def emit(first, *_):
        emitted.append(factor)
        return first * factor

    address = routine.routine(f"times {factor}", "i" * 9, emit)
    gc.collect()
    assert ctypes.CFUNCTYPE(*[ctypes.c_int64] * 10)(address)(21, *[0] * 8) == 21 * factor
    return not emitted


def change_the_machine_code(file):
    data = bytearray(file.read_bytes())
    start = max(data.find(b"\x7fELF"), 0) + 64
    data[start : start + 64] = bytes(64)
    file.write_bytes(data)


DAMAGE = {
    "cut short": lambda file: file.write_bytes(file.read_bytes()[:40]),
    "emptied": lambda file: file.write_bytes(b""),
    "deleted": lambda file: file.unlink(),
    "changed": change_the_machine_code,
}


def halve(x):
    return x / 2


def loads_from_numba():
    compiled = compiler.compile_cached("halve", lambda c: numba.njit("f8(f8)", cache=c)(halve))
    assert compiled(3) == 1.5
    return bool(compiled.stats.cache_hits)


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("kind", ["kernels/*", "*.nbc", "*.nbi"])
def test_a_damaged_cache_heals_at_once(tmp_path, kind, damage):
    load = loads_from_numba if "." in kind else lambda: loads(2)
    assert [load(), load()] == [False, True]
    [file] = tmp_path.rglob(kind)
    DAMAGE[damage](file)
    assert [load(), load()] == [False, True]


def test_the_code_of_another_routine_is_never_run(tmp_path):
    assert [loads(2), loads(3)] == [False, False]
    shutil.copy(*tmp_path.glob("kernels/*"))
    assert sorted([loads(2), loads(3)]) == [False, True]


def test_code_leaves_memory_with_its_last_owner():
    class Owner:
        pass

    def load(factor, *owner):
        address = routine.routine(f"times {factor}", "i", lambda x: x * factor, *owner)
        return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(address)

    first, second = Owner(), Owner()
    double, _, triple = load(2, first), load(2, second), load(3)
    del first
    for factor in range(4, 9):
        held = Owner()
        assert load(factor, held)(1) == factor
        del held
    assert set(routine._loaded) == {"times 2", "times 3", "times 8"}
    assert (double(21), triple(21)) == (42, 63)
    del second
    load(9)
    assert set(routine._loaded) == {"times 3", "times 9"}


def test_an_unusable_cache_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("PREYSCOPE_CACHE", str(tmp_path / "a file" / "cache"))
    assert [loads(2), loads(2)] == [False, False]


def test_a_full_cache_drops_what_has_gone_unused_for_longest(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "MOST_KEPT", 2)
    assert [loads(2), loads(3)] == [False, False]
    for entry in tmp_path.glob("kernels/*"):
        os.utime(entry, (0, 0))
    assert [loads(2), loads(4), loads(2), loads(4)] == [True, False, True, True]
    assert len(list(tmp_path.glob("kernels/*"))) == 2 and not loads(3)


@pytest.mark.parametrize("rival", ["int64(int64)", "float64(float64)"])
def test_two_first_runs_at_once(tmp_path, monkeypatch, rival):
    """The rival does all of its work between our reading numba's index and our writing it."""

    def compiled(signature):
        return compiler.compile_cached(signature, lambda c: numba.njit(signature, cache=c)(halve))

    files = numba.core.caching.IndexDataCacheFile
    save_index = files._save_index

    def save_late(*arguments):
        monkeypatch.setattr(files, "_save_index", save_index)
        compiled(rival)
        save_index(*arguments)

    monkeypatch.setattr(files, "_save_index", save_late)
    compiled("float64(float64)")
    for signature, half in {"float64(float64)": 1.5, rival: 1 if "int" in rival else 1.5}.items():
        again = compiled(signature)
        assert again(3) == half and again.stats.cache_hits
    assert len(list(tmp_path.rglob("*.nbc"))) == len({rival, "float64(float64)"})
