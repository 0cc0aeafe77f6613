"""From text to a tree: its grammar, its names, its value and its LaTeX."""
