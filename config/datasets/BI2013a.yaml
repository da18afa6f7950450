# This dataset is public. MOABB downloads it on the first run.
description: 24 people in the non-adaptive training of Brain Invaders, in one or eight sessions.
format: moabb
moabb: BI2013a
line_frequency: 50
recordings_of: chevallier2024
