"""A fit as text, tables, LaTeX and a figure."""
