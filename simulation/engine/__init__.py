"""The integrator: from a system of equations to paths and their statistics."""
