"""How epochs and averages are written to disk and read back."""
