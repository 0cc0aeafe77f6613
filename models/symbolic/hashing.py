"""Equations are the keys of many caches, and hashing their trees anew each time is slow."""

from __future__ import annotations

from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=type)


def hashed_once(kind: Kind) -> Kind:
    """For a frozen dataclass that is never pickled: hashes differ between processes."""
    compute: Any = kind.__hash__

    def remembered(self: Any) -> int:
        try:
            known: int = self.__dict__["_hash"]
        except KeyError:
            known = self.__dict__["_hash"] = compute(self)
        return known

    kind.__hash__ = remembered  # type: ignore[method-assign, assignment]
    return kind
