"""Settings as the plain tables that a study keeps, and the checks of what is read back."""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Collection, Mapping
from typing import Any

from preyscope.models.text.errors import InputError


def to_table(settings: Any) -> dict[str, Any]:
    """The fields of a dataclass in TOML's types. One that is None is left out."""
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in dataclasses.asdict(settings).items()
        if value is not None
    }


def known_fields(kind: Any, table: Mapping[str, Any]) -> dict[str, Any]:
    """What `table` holds of a dataclass's fields. A later version may have written more."""
    names = {field.name for field in dataclasses.fields(kind)}
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in table.items()
        if name in names
    }


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    if isinstance(value, str) and value in choices:
        return
    near = difflib.get_close_matches(str(value), choices, n=1)
    remedy = f"Did you mean {near[0]!r}?" if near else f"Use one of: {', '.join(choices)}."
    raise InputError(f"There is no {what} {value!r}. {remedy}")


def require_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value != math.inf):  # type: ignore[operator]
        raise InputError(f"{name} is {value!r}. It must be a number {_range(low, high)}.")


def require_whole(name: str, value: object, low: int, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise InputError(f"{name} is {value!r}. It must be a whole number {_range(low, high)}.")


def require_flag(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r}. It must be true or false.")


def require_texts(name: str, values: object) -> None:
    if not (isinstance(values, tuple) and all(isinstance(value, str) for value in values)):
        raise InputError(f"{name} must be given as text, not as {values!r}.")
    # Python passes on as surrogates the bytes of an argument that it cannot decode.
    if any("\ud800" <= letter <= "\udfff" for value in values for letter in value):
        raise InputError(f"{name} must be given in UTF-8, not as {values!r}.")


def _range(low: float, high: float) -> str:
    least, most = (f"{end:,}" if isinstance(end, int) else f"{end:g}" for end in (low, high))
    return f"of at least {least}" if high == math.inf else f"from {least} to {most}"
