"""Replays a recording as a running system would meet it: calibration first, and then use."""
