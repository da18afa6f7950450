# This dataset is public. MOABB downloads it on the first run.
description: 12 people at a visual speller; each of three blocks is a session.
format: moabb
moabb: Huebner2018
line_frequency: 50
recordings_of: chevallier2024
