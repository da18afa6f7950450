"""Joins a behaviour log, as its program saved it, to the stimuli of a recording.

`programs` reads the file, `clues` finds the columns that can be compared with the markers,
`alignment` pairs rows with markers, `matching` judges the result, and `joining` runs these steps.
"""
