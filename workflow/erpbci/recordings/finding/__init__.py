"""This package finds a dataset's recordings and their participants, without reading any signal.

It imports no numerical library, because the Snakefile uses it to plan the jobs.
"""
