"""Signals and times that are stored as text."""
