# This dataset is public. MOABB downloads it on the first run.
description: 21 people at a P300 interface on a computer's screen.
format: moabb
moabb: Cattan2019_VR
moabb_options: {virtual_reality: false}  # This was the default in earlier versions of MOABB.
line_frequency: 50
recordings_of: chevallier2024
