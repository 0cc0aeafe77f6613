"""What noise brings: stationary laws and extinction risk."""
