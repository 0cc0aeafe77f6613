"""Many parameter sets: maps, scans and critical values."""
