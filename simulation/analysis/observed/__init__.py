"""What a run shows: histograms, averages and spectra."""
