"""The model without noise: equilibria and nullclines."""
