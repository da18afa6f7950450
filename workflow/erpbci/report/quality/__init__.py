"""The quality pages of the participants, and the cards of the recordings in the report."""
