# This simulated cohort has the design of Klee et al. (2022).
# If you have the original recordings, copy this file to config/datasets in your project. Then:
# - Set `format: bcipy` and `recordings_of: klee2022`, and name their folder as `root`.
# - Drop `simulation`, `per_participant`, `participants` and `questionnaires`.
# - Change `files` to match your recordings.
# - Add your own `participants` and `questionnaires`, if you have these tables. They need the
#   columns that are listed under `tables` below.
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
  # These effects are planted to resemble the paper's. Finding them again is no evidence for it.
  components:
    P100: {latency_ms: 100, width_ms: 18, target_uv: 3, nontarget_uv: 3, site: Oz}
    N170: {latency_ms: 170, width_ms: 25, target_uv: -3, nontarget_uv: -3, site: Oz}
    N200:
      {latency_ms: 260, width_ms: 30, target_uv: -7, site: POz, jitter_ms: 15, factors: {condition: {1hz: 0.25}}}
    P300:
      {latency_ms: 390, width_ms: 55, target_uv: 8.5, site: Pz, jitter_ms: 30, factors: {condition: {4hz: 0.7}}}
  noise_uv: 5.3
  alpha:
    amplitude_uv: 3.3
    attenuation: 0.28
    factors: {condition: {4hz: 0.42}}
    responder_share: 0.85
    absent_share: 0.15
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
