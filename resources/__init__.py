"""Files that ship with the application, and the places where it keeps its own."""
