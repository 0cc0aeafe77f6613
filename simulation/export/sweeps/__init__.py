"""Figures and tables of maps, scans and extinction risk."""
