"""This package writes the project's BIDS dataset, and loads recordings from it."""
