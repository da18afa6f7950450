# This dataset is public. MOABB downloads it on the first run.
description: Eight people with ALS at a 6 × 6 matrix speller.
format: moabb
moabb: BNCI2014_008
paradigm: matrix
line_frequency: 50
recordings_of: chevallier2024
