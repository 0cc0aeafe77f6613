"""The editor for the user's own models."""
