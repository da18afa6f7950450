"""Packs a study without its EEG into a bundle for reviewers, and rebuilds results from a bundle."""
