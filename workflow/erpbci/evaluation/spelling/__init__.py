"""Choosing symbols from the scores of stimuli, and measuring how well and how fast that works."""
