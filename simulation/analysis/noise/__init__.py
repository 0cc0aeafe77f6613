"""What noise brings: stationary densities and extinction risk."""
