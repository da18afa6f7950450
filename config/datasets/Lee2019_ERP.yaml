# This dataset is public. MOABB downloads it on the first run.
description: 54 people at a speller of 36 symbols, in two sessions.
format: moabb
moabb: Lee2019_ERP
line_frequency: 60
recordings_of: chevallier2024
