"""A model's names in the window's prose."""

from __future__ import annotations

from preyscope.models.formula.symbols import names_printed
from preyscope.models.model import Model


def printed(model: Model, text: str) -> str:
    """With the model's names as the typeset equations beside it have them."""
    named = (model.series, model.parameters, model.quantities)
    return names_printed(text, {each.name for kind in named for each in kind})
