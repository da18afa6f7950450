"""The kinds of panel, one to a file. Each draws one part of a figure from results tables.

Files whose names begin with an underscore hold the drawing code behind the kinds.
"""
