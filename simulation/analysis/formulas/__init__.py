"""Growth rates when rare as formulas in a model's own parameters."""
