# This simulated cohort has the design of Klee et al. (2024).
# If you have the original recordings, copy this file to config/datasets in your project. Then:
# - Set `format: bcipy` and `recordings_of: klee2024`, and name their folder as `root`.
# - Drop `simulation`, `per_participant`, `participants` and `questionnaires`.
# - Change `files` and `copy_phrase` to match your recordings.
# - Add your own `per_participant`, for the person whose Oz is bad. Add `participants` and
#   `questionnaires` too, if you have them. They need the columns listed under `tables` below.
description: >-
  RSVP calibrations at 5 letters a second with no, small and large jitter, each followed by two
  copy-phrase tasks, and a slow calibration; from a DSI-VR300 headset.
format: simulated
files: "sub-{subject}/{condition}/*_Calibration_*"
copy_phrase: "sub-{subject}/{condition}/*_Copy_Phrase_*"
paradigm: rsvp
line_frequency: 60
reference: linked ears
per_participant:
  "03": {bad_channels: [Oz]}
participants: tables/participants.tsv
questionnaires:
  ratings: tables/ratings.tsv
  experience: tables/experience.tsv

simulation:
  written_as: bcipy
  seed: 2024
  participants: {demo: 6, paper: 24}
  design:
    kind: calibration
    inquiries: {demo: 30, paper: 100}
    target_share: 0.9
    pause_ms: 2000
    conditions:
      none: {interval_ms: 200, copy_phrase: [HELLO, WORLD]}
      small: {interval_ms: 200, jitter_ms: 50, copy_phrase: [HELLO, WORLD]}
      large: {interval_ms: 200, jitter_ms: 100, copy_phrase: [HELLO, WORLD]}
      slow: {interval_ms: 1000, inquiries: {demo: 25, paper: 50}}
  channels: [FCz, F7, Pz, P4, PO7, PO8, Oz]
  sampling_rate: 300
  # These effects are planted to resemble the paper's. Finding them again is no evidence for it.
  components:
    P100: {latency_ms: 100, width_ms: 18, target_uv: 3, nontarget_uv: 3, site: Oz}
    N170: {latency_ms: 170, width_ms: 25, target_uv: -3, nontarget_uv: -3, site: Oz}
    N200:
      {latency_ms: 265, width_ms: 35, target_uv: -5.5, site: Oz, jitter_ms: 15, factors: {condition: {slow: 0.85}}}
    P300:
      {latency_ms: 430, width_ms: 60, target_uv: 9.5, site: Pz, jitter_ms: 30, factors: {condition: {slow: 0.7}}}
  noise_uv: 6
  alpha:
    amplitude_uv: 4
    attenuation: 0.35
    factors: {condition: {none: 0.2, small: 0.2, large: 0.2}}
    responder_share: 0.6
    absent_share: 0.2
  noisy_channels: {"03": [Oz]}
  tables:
    participants:
      columns:
        age: {between: [18, 80]}
        gender: {one_of: [female, female, female, male, male, male, non-binary]}
        race: {one_of: [White, White, White, Asian, Black, Other or multiple]}
        ethnicity: {one_of: [Hispanic or Latino, Not Hispanic or Latino, Not Hispanic or Latino]}
        education: {one_of: [Some college, Associate degree, Bachelor's degree, Postgraduate degree]}
        sleep_hours: {between: [5, 9]}
    ratings:
      conditions: [none, small, large]
      columns:
        sleepiness_before: {between: [1, 4]}
        sleepiness_after: {between: [1, 5]}
        headache_before: {between: [0, 2]}
        headache_after: {between: [0, 3]}
        pain_before: {between: [0, 2]}
        pain_after: {between: [0, 3]}
        rank: {ranking: true}
    experience:
      columns:
        noticed_difference: {one_of: ["yes", "no"]}
        mentioned_pace: {one_of: ["yes", "no"]}
        mentioned_unevenness: {one_of: ["yes", "no", "no", "no"]}
        had_preference: {one_of: ["yes", "no"]}
