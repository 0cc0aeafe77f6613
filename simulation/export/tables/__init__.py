"""Tables of numbers, written as CSV from a study alone."""
