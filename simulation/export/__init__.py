"""Files and text for a manuscript: figures, tables and LaTeX."""
