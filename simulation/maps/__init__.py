"""Many parameter sets or many paths at once: maps, scans and extinction risk."""
