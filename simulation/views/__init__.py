"""What a study keeps of how it is shown: the settings of figures, tables and sweeps."""
