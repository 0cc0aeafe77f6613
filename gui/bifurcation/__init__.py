"""The Bifurcation tab."""
