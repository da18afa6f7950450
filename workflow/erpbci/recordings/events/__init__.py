"""This package turns a file's markers into the trial table. `trial_table.py` lists the steps.

Most functions here take `table`, which has one row per marker and gains its columns step by step,
and `shown`, a boolean Series that marks the rows that are stimuli.
"""
