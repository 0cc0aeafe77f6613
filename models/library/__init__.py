"""The built-in models, and the catalogue that lists them with the user's own."""
