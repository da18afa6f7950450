"""Measures of one participant in one condition. Each is `function(cell, settings, results)`."""
