# This dataset is public. MOABB downloads it on the first run.
description: Ten people at a 6 × 6 matrix speller, in three sessions.
format: moabb
moabb: BNCI2014_009
paradigm: matrix
line_frequency: 50
recordings_of: chevallier2024
