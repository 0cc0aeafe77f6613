"""Study files in the window: opening, saving, recent files and recovery."""
