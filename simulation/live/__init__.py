"""Runs that are watched as they go, reduced to what a screen can show."""
