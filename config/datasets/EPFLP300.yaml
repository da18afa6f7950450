# This dataset is public. MOABB downloads it on the first run.
description: Eight people choosing among six images, in four sessions.
format: moabb
moabb: EPFLP300
line_frequency: 50
recordings_of: chevallier2024
