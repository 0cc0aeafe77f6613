"""Bringing data in, and the Fit tab."""
