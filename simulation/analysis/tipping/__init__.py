"""Mean times for noise to carry a path from one attractor to another."""
