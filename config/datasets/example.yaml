# This simulated cohort is for trying the pipeline. docs/simulation.md says what is planted in it.
# To analyse your own BciPy calibrations, copy this file, set `format: bcipy`, `root` and `files`,
# and remove `simulation`.
description: Simulated RSVP calibrations at 5 letters a second, from a 7-channel dry headset.
format: simulated
files: "sub-{subject}/{condition}/*_Calibration_*"
paradigm: rsvp
line_frequency: 60
reference: linked ears
participants: tables/participants.tsv

simulation:
  written_as: bcipy
  seed: 4
  participants: {demo: 4, paper: 8}
  design:
    kind: calibration
    inquiries: {demo: 30, paper: 100}
  flat_channels: {"04": [P4]}  # It is not declared bad, so the pipeline has to find it.
  tables:
    participants:
      columns:
        age: {between: [20, 65]}
        sex: {one_of: [female, male]}
