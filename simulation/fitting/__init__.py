"""The likelihood of data under a model, its maximum, and what the data leave open."""
