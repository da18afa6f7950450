# This dataset is public. MOABB downloads it on the first run.
description: 43 people playing Brain Invaders, in three sessions.
format: moabb
moabb: BI2015a
line_frequency: 50
recordings_of: chevallier2024
