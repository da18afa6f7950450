"""The classifiers that a study can name."""
