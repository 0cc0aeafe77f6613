from preyscope.models.text.errors import InputError
from preyscope.simulation.api.interface import check, figure, load, save, simulate

__version__: str
__all__ = ["InputError", "check", "figure", "load", "save", "simulate"]
