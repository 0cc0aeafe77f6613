"""The model file: TOML with positions, its tables, and edits that keep its comments."""
