"""Figures, drawn from the results tables alone. One module for each kind of panel."""
