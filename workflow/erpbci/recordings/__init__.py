"""Readers of raw formats, the trial table, and BIDS in and out."""
