"""Files and text for a manuscript: figures, tables, studies and LaTeX."""
