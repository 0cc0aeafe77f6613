"""Study files, the studies inside figures, and atomic writes."""
