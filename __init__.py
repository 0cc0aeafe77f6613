"""PreyScope: predator-prey systems under environmental noise."""

__version__ = "0.1.0"
