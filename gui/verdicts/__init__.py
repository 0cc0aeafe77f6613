"""The side panel: each species' fate, and what is proved, computed and observed."""
