"""This package turns a lab's files into checked recordings, and stores them as BIDS.

`assembling.py` lists the steps for one recording, and is the place to start reading.
"""
