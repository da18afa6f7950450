"""Parses what people type or save: text, YAML, small tables, names and formulas.

The Snakefile imports this package, so it imports no numerical library.
"""
