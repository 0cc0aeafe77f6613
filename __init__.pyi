from preyscope.models.errors import InputError
from preyscope.simulation.commands.interface import check, figure, load, save, simulate

__version__: str
__all__ = ["InputError", "check", "figure", "load", "save", "simulate"]
