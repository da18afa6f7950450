"""This package decides which channels to keep, which are EEG, which are bad, and where they lie."""
