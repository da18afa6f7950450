# These six files (9.7 MB) are downloaded on the first run. If you have a copy of the repository
# NeuroTechX/eeg-notebooks_v0.1, extend this dataset and set `root` to its data/visual/P300.
description: >-
  A visual oddball task, recorded from one person with a four-channel Muse headband by Alexandre
  Barachant and published by NeuroTechX (eeg-notebooks, BSD-3-Clause).
format: table
download: config/downloads/muse_p300.tsv
files: "subject{subject}/session1/data_{run}.csv"
subjects: [1]
paradigm: oddball
events: {target: [2], nontarget: [1]}
line_frequency: 50
channels: [TP9, AF7, AF8, TP10]
sampling_rate: 256
unit: uV
marker_column: [Marker, Marker0]
recordings_of: muse_p300
authors: [Alexandre Barachant, NeuroTechX]
license: BSD-3-Clause
