"""PreyScope: predator-prey systems under environmental noise.

For scripts and notebooks: `load` a study, then `simulate` it, `check` it, draw its `figure` or
`save` its files. Each analysis, such as `risk`, is a function too. Bad input raises `InputError`.
"""

import importlib

__version__ = "0.2.0"
_HOMES = {
    "InputError": "models.text.errors",
    "bifurcate": "simulation.api.bifurcation",
    **dict.fromkeys(["check", "figure", "load", "save", "simulate"], "simulation.api.interface"),
    **dict.fromkeys(["parameter_map", "risk", "scan"], "simulation.api.sweeps"),
    **dict.fromkeys(["phase", "tipping"], "simulation.api.landscape"),
    "fit": "simulation.api.fitting",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    """Import on first use, so that importing the package costs nothing. The .pyi has the types."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"preyscope.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
