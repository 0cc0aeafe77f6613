"""Text as people type and save it: encodings, spelling, numbers, located errors and limits."""
