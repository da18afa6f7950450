"""Folds, cross-validation, spelling and information transfer."""
