"""Counts from files as people save them, matched to a model's states."""
