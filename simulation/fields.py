"""Settings as the plain tables that a study keeps, and the checks of what is read back."""

from __future__ import annotations

import dataclasses
import difflib
import math
import numbers
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from preyscope.models.text.errors import InputError


def to_table(settings: Any) -> dict[str, Any]:
    """The fields of a dataclass in TOML's types. One that is None is left out."""
    return {name: value for name, value in plain(settings).items() if value is not None}


def plain(value: Any, strict: bool = False) -> Any:
    """In Python's own dictionaries, lists, texts and numbers. If `strict`, NaN and ±∞ are None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item, strict) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, strict) for item in value]
    if strict and isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, str) else value


def builtin(value: Any) -> Any:
    """Python's own number for one of NumPy's, as a loop over an array gives."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return value
    return int(value) if isinstance(value, numbers.Integral) else float(value)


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
