# The design of Klee et al. (2022), simulated. With the original recordings: copy this file, set
# `format: bcipy`, `root` and `files`, and drop `simulation` and `per_participant`.
description: RSVP calibrations at 1 and 4 letters a second, from a DSI-VR300 headset.
format: simulated
files: "sub-{subject}/{condition}/*_Calibration_*"
paradigm: rsvp
line_frequency: 60
reference: linked ears
per_participant:
  "05": {bad_channels: [P4]}
participants: tables/participants.tsv
questionnaires:
  sleepiness: tables/sleepiness.tsv
  visit: tables/visit.tsv

simulation:
  written_as: bcipy
  seed: 2022
  participants: {demo: 6, paper: 12}
  design:
    kind: calibration
    inquiries: {demo: 30, paper: 100}
    pause_ms: 750
    symbols: ABCDEFGHIJKLMNOPQRSTUVWXYZ_<
    conditions:
      1hz: {interval_ms: 1000}
      4hz: {interval_ms: 250}
  channels: [FCz, F7, Pz, P4, PO7, PO8, Oz]
  sampling_rate: 300
  alpha: {responder_share: 0.75, absent_share: 0.15}
  noisy_channels: {"05": [P4]}
  tables:
    participants:
      columns:
        age: {between: [25, 50]}
        sex: {one_of: [female, male]}
        race: {one_of: [White, White, White, Asian, Black]}
        ethnicity: {one_of: [Hispanic or Latino, Not Hispanic or Latino, Not Hispanic or Latino]}
    sleepiness:  # Stanford Sleepiness Scale
      conditions: [1hz, 4hz]
      columns:
        before: {between: [1, 4]}
        after: {between: [1, 5]}
    visit:
      columns:
        sleepiness_start: {between: [1, 4]}
        sleepiness_middle: {between: [1, 5]}
        sleepiness_end: {between: [1, 5]}
