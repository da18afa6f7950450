# This dataset is public. MOABB downloads it on the first run.
description: 44 people playing Brain Invaders in pairs.
format: moabb
moabb: BI2015b
line_frequency: 50
recordings_of: chevallier2024
