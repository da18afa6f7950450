"""Markers from trigger lines and from tables of events, for every format that has them."""
