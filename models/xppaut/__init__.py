"""XPPAUT's .ode files, converted to the text of a model file."""
