"""What a model is: its grammar, its equations, its theorems and its files."""
