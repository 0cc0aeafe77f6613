"""The tabs that draw the run."""
