"""The quality pages, and the cards of the recordings in the report."""
