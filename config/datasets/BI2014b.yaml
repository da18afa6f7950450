# This dataset is public. MOABB downloads it on the first run.
description: 38 people playing Brain Invaders, recruited in pairs.
format: moabb
moabb: BI2014b
line_frequency: 50
recordings_of: chevallier2024
