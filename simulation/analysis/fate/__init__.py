"""Growth rates when rare, and the fate that follows from them."""
