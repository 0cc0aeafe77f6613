"""A study as LaTeX, to paste into a manuscript. It needs amsmath and amssymb alone."""
