# This dataset is public. MOABB downloads it on the first run.
description: 13 people in an auditory oddball task at several speeds.
format: moabb
moabb: Sosulski2019
moabb_options: {use_soas_as_sessions: false}  # Otherwise each file of 90 tones is a session.
line_frequency: 50
recordings_of: chevallier2024
