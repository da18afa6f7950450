# This dataset is public. MOABB downloads it on the first run.
description: 64 people playing Brain Invaders.
format: moabb
moabb: BI2014a
line_frequency: 50
recordings_of: chevallier2024
