"""Answers many questions on threads, processes or Dask, and keeps the answers."""
