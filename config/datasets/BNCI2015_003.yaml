# This dataset is public. MOABB downloads it on the first run.
description: Ten people at a speller of 36 symbols, which flash singly or in rows and columns.
format: moabb
moabb: BNCI2015_003
channel_types: {Fz: eeg, Cz: eeg, P3: eeg, Pz: eeg, P4: eeg, PO7: eeg, Oz: eeg, PO8: eeg}
paradigm: matrix
line_frequency: 50
recordings_of: chevallier2024
