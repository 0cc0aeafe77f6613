"""The Map tab: two-parameter maps, one-parameter scans and extinction risk."""
