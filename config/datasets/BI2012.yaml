# This dataset is public. MOABB downloads it on the first run.
description: 25 people in the training phase of the game Brain Invaders.
format: moabb
moabb: BI2012
line_frequency: 50
recordings_of: chevallier2024
