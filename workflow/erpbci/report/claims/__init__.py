"""Judges the claims of a study from the tables of its statistical tests."""
