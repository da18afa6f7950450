# These are the simulated recordings of docs/tutorial.md, which `erpbci practice FOLDER` writes.
description: A simulated visual oddball task with letters, easy or hard.
format: simulated
files: "sub-{subject}/{condition}_{run}.vhdr"
events: {target: [1], nontarget: [2]}
line_frequency: 50
participants: tables/participants.tsv

simulation:
  written_as: brainvision
  seed: 1
  participants: 5
  sampling_rate: 200
  channels: [Fz, Cz, Pz, P3, P4, Oz]
  design:
    kind: calibration
    inquiries: 20
    conditions: {easy: {interval_ms: 400}, hard: {interval_ms: 400}}
  components:
    P100: {latency_ms: 100, width_ms: 18, target_uv: 3, nontarget_uv: 3, site: Oz}
    N200: {latency_ms: 240, width_ms: 30, target_uv: -6, site: Oz, jitter_ms: 15}
    P300:
      {latency_ms: 400, width_ms: 70, target_uv: 14, site: Pz, jitter_ms: 30, factors: {condition: {hard: 0.5}}}
  # These people are less noisy and more alike than real ones, so that four of them show the effect.
  noise_uv: 3
  alpha: {amplitude_uv: 3}
  individual_differences: 0.5
  noisy_channels: {"04": [Fz, Cz, Pz, P3, P4, Oz]}  # This person's cap was loose.
  flat_channels: {"02": [P3]}
  tables:
    participants:
      columns:
        age: {between: [19, 35]}
        sex: {one_of: [female, male]}
