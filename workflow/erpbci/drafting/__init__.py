"""This package drafts a dataset file from a folder of recordings, for `erpbci init --from`.

`drafter.py` lists the steps, and is the place to start reading.
"""
