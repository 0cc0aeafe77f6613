"""A bifurcation diagram as a table, as JSON, as text and as a figure."""
