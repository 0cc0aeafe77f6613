"""The equations where some species are absent, and the short runs that explore them."""
