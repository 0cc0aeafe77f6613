"""The Phase plane tab."""
