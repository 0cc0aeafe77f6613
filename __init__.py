"""PreyScope: predator-prey systems under environmental noise.

For scripts and notebooks: `load` a study, then `simulate` it, `check` it, draw its `figure` or
`save` its files. Bad input raises `InputError`.
"""

import importlib

__version__ = "0.1.0"
__all__ = ["InputError", "check", "figure", "load", "save", "simulate"]


def __getattr__(name: str) -> object:
    """Import on first use, so that importing the package costs nothing. The .pyi has the types."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "models.text.errors" if name == "InputError" else "simulation.api.interface"
    return getattr(importlib.import_module(f"preyscope.{home}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
