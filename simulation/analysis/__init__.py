"""Long-run behaviour: growth when rare, fates, equilibria and densities."""
