"""Figures for a manuscript, drawn by matplotlib from a study alone."""
