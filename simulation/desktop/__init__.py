"""The application menu and the file type of each system. Each module has add() and remove()."""
