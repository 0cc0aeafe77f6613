"""Equations as papers and other programs write them, read into the trees of the plain grammar."""
