"""From a participant's recordings to saved epochs. `participant.py` lists the steps in order."""
