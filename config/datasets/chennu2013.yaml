# This simulated cohort has the design of Chennu et al. (2013).
# If you have the original recordings, copy this file to config/datasets in your project. Then:
# - Set `format: brainvision` and `recordings_of: chennu2013`, and name their folder as `root`.
# - Drop `simulation`, `events.behaviour` and `participants`.
# - Change `files`, `channel_types` and the marker numbers to match your recordings.
# - Add your own `events.behaviour` and `participants`, if you have these tables. Label the
#   participants 01 to 11, in the order of the paper's tables.
description: Five-letter words spelt by RSVP and with a 5 × 5 matrix; a recording per word.
format: simulated
files: "sub-{subject}/{condition}_{run}.vhdr"  # The run is the position of the word.
paradigm: matrix
line_frequency: 50
reference: average
channel_types: {VEOG: eog, HEOG: eog}
events:
  stimuli: {1..25: ABCDEFGHIJKLMNOPQRSTUVWYZ}
  grid: [ABCDE, FGHIJ, KLMNO, PQRST, UVWYZ]
  rows: [31..35]
  columns: [61..65]
  intended: {101..125: ABCDEFGHIJKLMNOPQRSTUVWYZ}
  # This table has a row per letter, with how often it was `presented` and how often `counted`.
  behaviour: "sub-{subject}/{condition}_{run}_behaviour.tsv"
participants: tables/participants.tsv

simulation:
  written_as: brainvision
  seed: 2013
  participants: {demo: 6, paper: 11}
  design:
    kind: speller
    grid: [ABCDE, FGHIJ, KLMNO, PQRST, UVWYZ]
    words: [RIGHT, WORLD, BLACK, QUEST, FLAME, HEAVY]
    words_spelt: {demo: 2, paper: 6}
    repetitions: [8, 12]
    interval_ms: 166
  channels: [Fz, Cz, Pz, P3, P4, O1, O2, A1, A2, VEOG, HEOG]
  sampling_rate: {demo: 250, paper: 1000}
  reference: average
  noise_uv: 5.5
  alpha: {amplitude_uv: 3, attenuation: 0}
  components:
    P100: {latency_ms: 100, width_ms: 18, target_uv: 2, nontarget_uv: 2, site: Oz}
    N170: {latency_ms: 170, width_ms: 25, target_uv: -2, nontarget_uv: -2, site: Oz}
    # These effects are planted to resemble the paper's. Finding them again is no evidence for it.
    # At `scale: paper`, they give roughly the paper's six mean AUCs (by mode and window).
    # In the matrix, only a target flashes where the eyes rest, so only a target evokes a VEP.
    VEP: {latency_ms: 170, width_ms: 25, target_uv: -7.1, site: Oz, jitter_ms: 10, conditions: [matrix]}
    P2: {latency_ms: 252, width_ms: 25, target_uv: 3.2, site: Fz, jitter_ms: 10, conditions: [rsvp]}
    P300: {latency_ms: 428, width_ms: 60, target_uv: 6.2, site: Pz, jitter_ms: 30, conditions: [rsvp]}
    P300_matrix: {latency_ms: 352, width_ms: 45, target_uv: 5.3, site: Pz, jitter_ms: 20, conditions: [matrix]}
  tables:
    participants:
      columns:
        age: {between: [19, 26]}
        sex: {one_of: [female, male]}
