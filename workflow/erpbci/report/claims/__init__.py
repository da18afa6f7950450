"""Judges the claims of a study from the tables of its statistical tests.

`evidence` finds the rows that a claim is about, `verdicts` decides what they show, and `judging`
does both for every claim and builds the tables. `entries` puts the result into words.
"""
