"""Rank tests, t tests, correlations, cluster tests and mixed models.

Importing the package loads nothing heavy, so that settings can check a formula.
"""
