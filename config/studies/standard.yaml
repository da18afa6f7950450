# This study suits any recordings of targets and non-targets, whatever EEG channels they have.
title: ERPs and target detection
dataset: example

rois: {all: all, Pz: [Pz]}
optional_rois: [Pz]

epochs:
  erp:
    filter: {highpass_hz: 0.2, lowpass_hz: 30, notch: true}
    resample_hz: 200
    window_ms: [-200, 800]
    baseline_ms: [-200, 0]
    noisy_channel_ratio: 6
    reject: {outlier_sd: 4}
  # The classifiers clip their features, so they need not lose the epochs with blinks.
  decoding:
    filter: {highpass_hz: 1, lowpass_hz: 20}
    resample_hz: 100
    window_ms: [0, 800]

measures:
  erp:
    kind: erp
    title: N200 and P300
    epochs: erp
    peak_in: difference
    components:
      N200: {window_ms: [150, 350], polarity: negative}
      P300: {window_ms: [250, 600], polarity: positive}

classifiers:
  shrinkage_lda: {kind: shrinkage_lda, epochs: decoding, bin_ms: 40, clip_percent: 2.5}
  erp_ensemble: {kind: erp_ensemble, epochs: decoding}

evaluations:
  speller: {kind: speller, title: Spelling, optional: true}
  free_spelling: {kind: free_spelling, title: Text of the unlabelled runs}
  pattern: {kind: pattern, classifiers: shrinkage_lda}

# This table is optional, so that a study which removes the measure `erp` only loses the scalp maps.
optional_tables: [erp_topography]

statistics:
  # A picked peak would show an effect even in noise, so the mean of the whole window is tested.
  erp_tests: {kind: t_test, title: ERP effects against zero, table: erp, value: window_effect_uv}
  erp_clusters:
    {kind: cluster_test, title: When targets differ, table: erp_waves, value: effect_uv}
  auc_tests:
    {kind: t_test, title: AUC against chance, table: classification, value: auc, null_value: 0.5}
  classifier_tests:
    {kind: t_test, title: Classifiers compared, table: classification, value: auc, compare: classifier}
  condition_tests:
    {kind: t_test, title: Conditions compared, table: classification, value: auc, compare: condition}

labels: {shrinkage_lda: shrinkage LDA, erp_ensemble: ERP ensemble}

figures:
  erp:
    title: Average waveforms
    caption: Responses to targets and non-targets, with the windows in which peaks were sought.
    panels:
      - kind: lines
        table: erp_waves
        value: [target_uv, nontarget_uv]
        colour: measure
        rows: condition
        height_in: 2
        shade: erp
        tests: erp_clusters
  scalp:
    title: Where the effects lie
    caption: Target minus non-target about each participant's own peak. Picking a peak inflates an effect, so the maps show where it lies, and not that it is there.
    width_in: 5.5
    panels:
      - {kind: topography, table: erp_topography, value: effect_uv, rows: condition, columns: component, height_in: 2}
  classification:
    title: Target detection
    caption: Held-out area under the ROC curve.
    panels:
      - {kind: bars, table: classification, value: auc, x: condition, colour: classifier, reference: chance,
         tests: auc_tests, height_in: 2}
  pattern:
    title: What the classifier sees
    caption: The activation pattern of shrinkage LDA, which is the signal's covariance with its held-out score.
    panels:
      - {kind: image, table: pattern, value: pattern_uv, y: channel, height_in: 2}
  speller:
    title: Spelling
    caption: Accuracy and information transfer rate by the number of repetitions, with whole letters held out. The ITR counts the pause between letters; the table gives its seconds, its number of symbols and the chance level.
    panels:
      - {kind: lines, table: speller, value: accuracy, x: repetitions, colour: classifier, reference: chance, height_in: 1.4}
      - {kind: lines, table: speller, value: itr_bits_per_min, x: repetitions, colour: classifier, height_in: 1.4}
