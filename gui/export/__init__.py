"""Figures, tables and LaTeX from the window."""
