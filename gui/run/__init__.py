"""Running the study: its thread, its controls and its status."""
