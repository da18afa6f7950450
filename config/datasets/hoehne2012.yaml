# This simulated cohort has the design of Höhne and Tangermann (2012). The paper's text names only
# seven of the intervals. Those of 62, 125, 150, 225, 250, 300 and 400 ms were chosen here.
# If you have the original recordings, copy this file to config/datasets in your project. Then:
# - Set `format: brainvision` and `recordings_of: hoehne2012`, and name their folder as `root`.
# - Drop `simulation`, `per_participant` and `participants`.
# - Change `files`, `channel_types`, the marker numbers and their intervals to match your recordings.
# - Add your own `participants`, with a column `preferred_soa`, if you have such a table. Keep the
#   participant's label `har`, which the paper quotes.
description: An auditory oddball task at 14 stimulus onset asynchronies, in blocks within four runs.
format: simulated
files: "sub-{subject}/all_{run}.vhdr"
paradigm: oddball
line_frequency: 50
reference: nose
channel_types: {EOG: eog}
per_participant:
  "02": {bad_channels: [P3]}
events:
  target: [1]
  nontarget: [2]
  sequence_start: [20]
  blocks:
    condition: {
      101: 50, 102: 62, 103: 75, 104: 87, 105: 100, 106: 125, 107: 150,
      108: 175, 109: 200, 110: 225, 111: 250, 112: 300, 113: 400, 114: 1000,
    }
participants: tables/participants.tsv

simulation:
  written_as: brainvision
  seed: 2012
  participants: {demo: 6, paper: 11}
  design:
    kind: oddball
    intervals_ms: [50, 62, 75, 87, 100, 125, 150, 175, 200, 225, 250, 300, 400, 1000]
    runs: 4
    targets_per_block: {demo: 10, paper: 54}
  channels: [F3, Fz, F4, FCz, C3, Cz, C4, P3, Pz, P4, EOG]
  paper_channels: [
    Fp1, Fp2, AF7, AF3, AF4, AF8, F9, F7, F5, F1, F2, F6, F8, F10,
    FT7, FC5, FC3, FC1, FC2, FC4, FC6, FT8, T7, C5, C1, C2, C6, T8,
    TP7, CP5, CP3, CP1, CPz, CP2, CP4, CP6, TP8, P9, P7, P5, P1, P2, P6, P8, P10,
    PO3, POz, PO4, O1, Oz, O2,
  ]
  sampling_rate: {demo: 200, paper: 1000}
  noise_uv: 4.5
  alpha: {amplitude_uv: 3, attenuation: 0}
  # These effects are planted to resemble the paper's. Finding them again is no evidence for it.
  components:
    P60: {latency_ms: 60, width_ms: 15, target_uv: 1.5, nontarget_uv: 1.5, site: FCz, recovery_ms: 200}
    N150: {latency_ms: 150, width_ms: 25, target_uv: -7, nontarget_uv: -2, site: Fz, jitter_ms: 8, recovery_ms: 300}
    P200: {latency_ms: 270, width_ms: 45, target_uv: 6, nontarget_uv: 1, site: FCz, jitter_ms: 20, recovery_ms: 1200}
  noisy_channels: {"02": [P3]}
  tables:
    participants:
      columns:
        age: {between: [20, 40]}
        sex: {one_of: [female, male]}
        preferred_soa: {one_of: [125, 150, 175, 200, 225, 250, 300, 400]}
