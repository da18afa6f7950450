# This is the cohort of damico2022.yaml, with the same EEG, stored as LabRecorder would store it.
# If you have the original recordings, copy this file to config/datasets in your project. Then:
# - Set `format: xdf` and `recordings_of: damico2022`, and name their folder as `root`.
# - Drop `simulation`, `per_participant`, `exclude` and `participants`.
# - Change `files`, the marker texts and the photoresistor's channel to match your recordings.
# - Point `events.font` to a table of each `letter` and its `segments` (the paper's figure 2).
# - Add your own `exclude`, for the person who failed the familiarisation. Add `participants` too,
#   if you have such a table.
description: A speller that shows letters and their segments; three blocks for each of 26 letters.
format: simulated
files: "sub-{subject}/all_{run}.xdf"
paradigm: segments
line_frequency: 60
reference: Cz
channel_types: {Photo: misc}
per_participant:
  "04": {bad_channels: [Oz]}
events:
  stimuli: {character/*: "*", segment/*: "*"}
  intended: {cue/*: "*"}
  sequence_start: [block/*]
  blocks:
    block: {block/*: "*"}
  font: "sub-{subject}/font.tsv"
  photodiode: {channel: Photo}
exclude:
  - {subject: "07", reason: familiarisation accuracy under 90 %}
participants: tables/participants.tsv

simulation:
  written_as: xdf
  seed: 587
  participants: 7
  design: {kind: segments, interval_ms: 587}
  channels: [Fp1, Fz, C3, C4, P3, Pz, P4, Oz, M1, M2]
  paper_channels: [
    Fp2, AF7, AF3, AFz, AF4, AF8, F7, F5, F3, F1, F2, F4, F6, F8,
    FT9, FT7, FC5, FC3, FC1, FCz, FC2, FC4, FC6, FT8, FT10, T7, C5, C1, C2, C6, T8,
    TP7, CP5, CP3, CP1, CPz, CP2, CP4, CP6, TP8, P7, P5, P1, P2, P6, P8,
    PO7, PO3, POz, PO4, PO8, O1, O2,
  ]
  sampling_rate: {demo: 250, paper: 500}
  reference: Cz
  photodiode: Photo
  noise_uv: 7
  alpha: {amplitude_uv: 4}
  # These effects are planted to resemble the paper's. Finding them again is no evidence for it.
  components:
    P100: {latency_ms: 100, width_ms: 18, target_uv: 3, nontarget_uv: 3, site: Oz}
    N170: {latency_ms: 170, width_ms: 25, target_uv: -3, nontarget_uv: -3, site: Oz}
    P300:
      latency_ms: 410
      width_ms: 80
      target_uv: 12.5
      nontarget_uv: 1
      site: Pz
      jitter_ms: 30
      recovery_ms: 600     # This plants the effect of the distance between targets.
      complexity_uv: -1.8  # This plants the effect of set size.
      factors: {stimulus_type: {character: 0.65}}
    early_segments:  # This plants the effect of block, on targets and non-targets alike.
      latency_ms: 350
      width_ms: 60
      target_uv: 2.4
      nontarget_uv: 2.4
      site: Pz
      nontarget_factors: {block: {1: 0, 3: 0}}
  noisy_channels: {"04": [Oz]}
  tables:
    participants:
      columns:
        age: {between: [19, 35]}
        sex: {one_of: [female, male]}
        familiarisation_accuracy: {between: [94, 100], fixed: {"07": 84}}  # per cent
