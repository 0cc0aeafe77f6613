"""Bifurcation diagrams: equilibria and cycles by continuation, with the noise laid over."""
