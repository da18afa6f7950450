title: RSVP against the matrix speller
dataset: chennu2013
paper:
  name: chennu2013
  citation: Chennu, Alsufyani, Filetti, Owen and Bowman (2013), Journal of NeuroEngineering and Rehabilitation 10, 82.
conditions: [rsvp, matrix]
decisions:
  - The low-pass filter is a Butterworth of order 4, run forwards and backwards.
  - Features at 25 Hz are means over 40 ms; the last one of a 300 ms window has 20 ms.
  - The paper names linked mastoids as the reference but recorded the earlobes, so A1 and A2 are used.
  - A row-by-column pair is rejected if either of its flashes is.
  - Counting accuracy is one minus the count's absolute error over the number of repetitions.
  - The paper's ITR divides by a block of ten repetitions, whatever their number. That is block_itr_bits_per_min; itr_bits_per_min uses the time really taken, the pause between letters included.
  - The paper calls its t tests paired and allows for unequal variances. Both the paired and Welch's test are given.
  - The windows in which the grand average's peaks are sought are ours.
  - A claim about a classifier must hold in both validations. The margins within which a claim of no difference is supported are ours, since the paper gives none.

rois: {Fz: [Fz], Cz: [Cz], Pz: [Pz], P3: [P3], P4: [P4], O1: [O1], O2: [O2]}

epochs:
  erp:
    filter: {lowpass_hz: 40}
    resample_hz: 250
    window_ms: [-200, 800]
    detrend: true
    baseline_ms: [-200, 0]
    reject: {peak_to_peak_uv: 100, channels: eeg_and_eog, before_reference: true}
    reference: [A1, A2]
    channels: [Fz, Cz, Pz, P3, P4, O1, O2]
    pair_rows_and_columns: true

measures:
  timing: {kind: timing, title: Timing of the stimuli, n_stimuli: 25}
  counting: {kind: counting, title: Counting accuracy, column: counted}
  erp:
    kind: erp
    title: N200 and P300
    epochs: erp
    rois: Pz
    components:
      N200: {window_ms: [130, 250], polarity: negative}
      P300: {window_ms: [300, 600], polarity: positive}
  averages: {kind: averages, epochs: erp}

validation:
  folds: 10
  as_published: {folds: 10, shuffle: true}

classifiers:
  swlda_0_800:
    {kind: stepwise_lda, epochs: erp, reject: true, window_ms: [0, 800], bin_ms: 40,
     p_enter: 0.10, p_remove: 0.15, max_features: 60, refit: false}
  swlda_0_300:
    {kind: stepwise_lda, epochs: erp, reject: true, window_ms: [0, 300], bin_ms: 40,
     p_enter: 0.10, p_remove: 0.15, max_features: 60, refit: false}
  swlda_300_600:
    {kind: stepwise_lda, epochs: erp, reject: true, window_ms: [300, 600], bin_ms: 40,
     p_enter: 0.10, p_remove: 0.15, max_features: 60, refit: false}

evaluations:
  roc: {kind: roc}
  speller:
    kind: speller
    rule: sum
    title: Tables 3 and 4. Letter accuracy and ITR
    reject: false
    max_repetitions: 8
    as_published: {train_fraction: 0.5, block_repetitions: 10}
  stopping:
    {kind: dynamic_stopping, rule: sum, title: Dynamic stopping, classifiers: swlda_0_800, extension: true}
  calibration:
    {kind: learning_curve, title: How much calibration is enough, classifiers: swlda_0_800, extension: true}

selections:
  epoch_level: {table: classification, value: [accuracy, auc]}
  letter_level: {table: speller, value: [accuracy, block_itr_bits_per_min], where: {repetitions: 8}}
  letter_accuracy: {table: speller, value: accuracy, where: {repetitions: 8, validation: as_published}}
  adjusted_itr: {table: itr_adjusted_cells, value: itr_bits_per_min}
  drops_between_windows:
    difference:
      classifier: [[swlda_0_800, swlda_0_300], [swlda_0_800, swlda_300_600], [swlda_0_300, swlda_300_600]]

statistics:
  demographics: {kind: demographics, title: Participants, columns: [age, sex]}
  counting_summary: {kind: describe, title: Counting accuracy over participants, table: counting, value: accuracy}
  counting_by_mode: {kind: t_test, title: Counting accuracy by mode, table: counting, value: accuracy, compare: condition}
  peaks:
    kind: grand_peak
    title: Peaks of the targets' grand average
    table: averages
    value: target_uv
    where: {roi: [Fz, Pz, O1, O2]}
    components:
      VEP: {window_ms: [130, 250], polarity: negative}
      P2: {window_ms: [180, 300], polarity: positive}
      P3b: {window_ms: [300, 600], polarity: positive}

  epoch_summary: {kind: describe, title: Epoch accuracy and AUC over participants, select: epoch_level}
  epoch_by_mode: {kind: t_test, title: Epoch accuracy and AUC by mode, select: epoch_level, compare: condition}
  epoch_drops_by_mode:
    kind: t_test
    title: Drops between windows, and their interaction, by mode (epochs)
    select: [epoch_level, drops_between_windows]
    compare: condition
  letter_summary: {kind: describe, title: Letter accuracy and ITR after 8 repetitions, select: letter_level}
  letter_by_mode: {kind: t_test, title: Letter accuracy and ITR by mode, select: letter_level, compare: condition}
  letter_drops_by_mode:
    kind: t_test
    title: Drops between windows, and their interaction, by mode (letters)
    select: [letter_level, drops_between_windows]
    compare: condition
  # The ITRs that the paper prints do not quite follow from its formula. The next two entries
  # compare them with the formula, and with the adjustment that gives the printed values.
  itr_as_described:
    kind: itr
    title: Table 4 from Table 3, by the paper's formula
    select: letter_accuracy
    stated: block_itr_bits_per_min
    n_symbols: 25
    selection_min: {rsvp: 0.69, matrix: 0.28}
    tolerance: 0.06
  itr_adjusted:
    kind: itr
    title: Table 4 from Table 3, with accuracies times 0.99 and unrounded times
    select: letter_accuracy
    stated: block_itr_bits_per_min
    n_symbols: 25
    accuracy_factor: 0.99
    selection_min: {rsvp: 0.691666667, matrix: 0.276666667}  # These are 41.5 and 16.6 s.
    tolerance: 0.062
  adjusted_summary: {kind: describe, title: That adjusted ITR over participants, select: adjusted_itr}
  adjusted_by_mode: {kind: t_test, title: That adjusted ITR by mode, select: adjusted_itr, compare: condition}
  adjusted_drops_by_mode:
    kind: t_test
    title: Drops between windows, and their interaction, by mode (adjusted ITR)
    select: [adjusted_itr, drops_between_windows]
    compare: condition
  epoch_by_validation:
    {kind: t_test, title: Epoch accuracy and AUC held out and as published, select: epoch_level, compare: validation}

key_figure: figure4_epochs
claims:
  epochs_as_accurate:
    text: Single epochs are classified as accurately in RSVP as in the matrix.
    place: Abstract; Results, epoch level
    test: epoch_by_mode
    where: {classifier: swlda_0_800, measure: accuracy}
    expect: no difference
    within: 0.05
    published: 81.57 and 84.01 %, p = .12
    published_estimate: -0.0244
  matrix_has_higher_auc:
    text: Single epochs are classified with a higher AUC in the matrix than in RSVP.
    place: Results, epoch level
    test: epoch_by_mode
    where: {classifier: swlda_0_800, measure: auc}
    expect: rsvp < matrix
    published: 0.87 and 0.93, p = .003
    published_estimate: -0.06
  early_window_favours_matrix:
    text: In the first 300 ms, the matrix is classified far better than RSVP.
    place: Results, epoch level
    test: epoch_by_mode
    where: {classifier: swlda_0_300, measure: auc}
    expect: rsvp < matrix
    published: AUC 0.69 and 0.89, p < .001
    published_estimate: -0.2
  matrix_relies_on_early_responses:
    text: Without the responses before 300 ms, the matrix loses more AUC than RSVP does.
    place: Abstract; Results, epoch level
    test: epoch_drops_by_mode
    where: {classifier: swlda_0_800 − swlda_300_600, measure: auc}
    expect: rsvp < matrix
    published: AUC falls by 0.05 and 0.09, p = .002
    published_estimate: -0.04
  rsvp_relies_on_p3b:
    text: Without the P3b, RSVP loses more AUC than the matrix does.
    place: Abstract; Results, epoch level
    test: epoch_drops_by_mode
    where: {classifier: swlda_0_800 − swlda_0_300, measure: auc}
    expect: rsvp > matrix
    published: AUC falls by 0.18 and 0.04, p < .001
    published_estimate: 0.14
  rsvp_needs_only_p3b:
    text: RSVP draws on the P3b alone, so that its first 300 ms are all but useless (taken as an AUC under 0.6).
    place: Abstract; Results, epoch level
    test: epoch_summary
    where: {condition: rsvp, classifier: swlda_0_300, measure: auc}
    expect: below 0.6
    published: AUC 0.69, SD 0.08, without a test against chance
    published_estimate: 0.69
  window_by_mode:
    text: The first 300 ms are more useful, compared with the next 300 ms, in the matrix than in RSVP.
    place: Results, epoch level
    test: epoch_drops_by_mode
    where: {classifier: swlda_0_300 − swlda_300_600, measure: auc}
    expect: rsvp < matrix
    published: AUC changes by −0.13 and 0.05, t = 7.37, p < .001
    published_estimate: -0.18
  p3b_window_alike:
    text: From 300 to 600 ms, RSVP and the matrix are classified alike.
    place: Results, epoch level
    test: epoch_by_mode
    where: {classifier: swlda_300_600, measure: auc}
    expect: no difference
    within: 0.05
    published: AUC 0.82 and 0.84, not significant
    published_estimate: -0.02
  letters_as_accurate:
    text: After eight repetitions, letters are found as accurately in RSVP as in the matrix.
    place: Results, letter level; Conclusions
    test: letter_by_mode
    where: {classifier: swlda_0_800, measure: accuracy}
    expect: no difference
    within: 0.1
    published: 86.14 and 95.19 %, p = .1. The paper's own 11 people vary too much to meet this margin
    published_estimate: -0.0905
  rsvp_spells_slower:
    text: RSVP transfers fewer bits a minute than the matrix.
    place: Abstract; Results, letter level
    test: letter_by_mode
    where: {classifier: swlda_0_800, measure: block_itr_bits_per_min}
    expect: rsvp < matrix
    published: 5.03 and 14.83 bits/min, p < .001
    published_estimate: -9.8
  rsvp_exceeds_one_bit:
    text: RSVP beats the 1 bit/min of an earlier interface that is independent of space.
    place: Discussion
    test: letter_summary
    where: {condition: rsvp, classifier: swlda_0_800, measure: block_itr_bits_per_min}
    expect: above 1
    published: 5.03 bits/min, SD 1.45
    published_estimate: 5.03
  counting_alike:
    text: People count the targets equally well in RSVP and in the matrix.
    place: Results, behaviour
    test: counting_by_mode
    expect: no difference
    within: 0.05
    published: 86.02 and 88.58 %, p = .52
    published_estimate: -0.0256
  rsvp_could_catch_up:
    text: A better RSVP design with a language model could near the matrix in speed, and serve patients.
    place: Abstract
    untestable: The design has one plain RSVP speller, no language model and no patients.

labels:
  rsvp: RSVP
  swlda_0_800: 0–800 ms
  swlda_0_300: 0–300 ms
  swlda_300_600: 300–600 ms

figures:
  figure1_task:
    title: Figure 1. The two modes
    caption: RSVP shows one letter at a time; the matrix flashes its rows, then its columns. (A) The displays. (B) Their timing.
    panels:
      - {kind: screens, table: timing_events}
      - {kind: timeline, table: timing_events}
  figure2_rsvp:
    title: Figure 2. ERPs in RSVP mode
    caption: Grand averages at each electrode.
    panels:
      - {kind: lines, table: averages, value: [target_uv, nontarget_uv], where: {condition: rsvp},
         colour: roi, band: none, height_in: 2.2}
  figure3_matrix:
    title: Figure 3. ERPs in matrix mode
    caption: Grand averages of the row-by-column pairs at each electrode.
    panels:
      - {kind: lines, table: averages, value: [target_uv, nontarget_uv], where: {condition: matrix},
         colour: roi, band: none, height_in: 2.2}
  figure4_epochs:
    title: Figure 4. Epoch classification
    caption: (A) Accuracy, (B) balanced accuracy and (C) AUC of stepwise LDA on features from 0–800, 0–300 and 300–600 ms. The paper reports A and C. Targets are rare, so only B and C show whether a classifier beats guessing.
    panels:
      - {kind: bars, table: classification, value: accuracy, x: classifier, colour: condition,
         reference: chance, tests: epoch_by_mode, height_in: 1.3}
      - {kind: bars, table: classification, value: balanced_accuracy, x: classifier, colour: condition,
         reference: chance, height_in: 1.3}
      - {kind: bars, table: classification, value: auc, x: classifier, colour: condition,
         reference: chance, tests: epoch_by_mode, height_in: 1.3}
  figure5_roc:
    title: Figure 5. ROC curves
    caption: ROC curves in the paper's folds, by window and mode.
    panels:
      - kind: lines
        table: roc
        value: true_positive_rate
        x: false_positive_rate
        where: {validation: as_published}
        colour: condition
        columns: classifier
        individuals: true
        band: none
        reference: chance
        height_in: 2.3
  figure6_letters:
    title: Figure 6. Letter detection
    caption: (A) Accuracy and (B) ITR as in the paper, which trains on half of the letters and counts a fixed block of ten repetitions. (C) ITR with letters held out in turn, over the time really used. The tests compare RSVP with the matrix at eight repetitions.
    panels:
      - {kind: lines, table: speller, value: accuracy, x: repetitions, where: {validation: as_published},
         colour: condition, columns: classifier, reference: chance, tests: letter_by_mode, height_in: 1.3}
      - {kind: lines, table: speller, value: block_itr_bits_per_min, x: repetitions, where: {validation: as_published},
         colour: condition, columns: classifier, tests: letter_by_mode, label: ITR (bits/min), height_in: 1.3}
      - {kind: lines, table: speller, value: itr_bits_per_min, x: repetitions, where: {validation: held_out},
         colour: condition, columns: classifier, height_in: 1.3}
  stopping:
    title: Dynamic stopping
    caption: (A) Accuracy, (B) the mean time for a letter and (C) ITR, by the posterior probability at which a selection stops.
    extension: true
    panels:
      - {kind: lines, table: stopping, value: accuracy, x: threshold, colour: condition, y_range: [0, 1],
         reference: chance, width_share: 0.36}
      - {kind: lines, table: stopping, value: selection_s, x: threshold, colour: condition,
         label: Time for a letter (s), width_share: 0.32}
      - {kind: lines, table: stopping, value: itr_bits_per_min, x: threshold, colour: condition, width_share: 0.32}
  calibration:
    title: Learning curve
    caption: Held-out AUC against the length of the calibration.
    extension: true
    width_in: 4.5
    panels:
      - {kind: lines, table: calibration_points, value: auc, x: fraction, x_value: calibration_min,
         colour: condition, reference: chance}
