# This study repeats a public notebook on one person's real recordings, which it downloads.
title: A P300 from a Muse headband
dataset: muse_p300
paper:
  name: muse_p300
  citation: Barachant, "P300 with Muse", a notebook in NeuroTechX/eeg-notebooks_v0.1.
decisions:
  - The notebook tests on ten random quarters of the epochs. Here the published folds are four shuffled quarters, drawn twice, so an AUC agrees if it is within 0.03.
  - The filter is MNE's default Butterworth, and is applied to each run alone.
  - The held-out validation, which tests on five contiguous stretches of time, and the window of the P300 are ours.

rois: {temporal: [TP9, TP10], frontal: [AF7, AF8]}

epochs:
  erp:
    filter: {highpass_hz: 1, lowpass_hz: 30, order: 4}
    window_ms: [-100, 800]
    reject: {peak_to_peak_uv: 100}

measures:
  # Against the Muse's reference on the forehead, the P300 appears at TP9 and TP10 with its sign reversed.
  erp:
    kind: erp
    title: The response to targets
    epochs: erp
    peak_in: difference
    components:
      P300: {window_ms: [250, 450], polarity: negative}

validation:
  as_published: {folds: 4, shuffle: true, repeats: 2, seed: 42}

classifiers:
  logistic:
    kind: pipeline
    epochs: erp
    reject: true
    steps:
      - {name: Vectorizer, from: mne.decoding}
      - {name: StandardScaler, from: sklearn.preprocessing}
      - {name: LogisticRegression, from: sklearn.linear_model}
  lda:
    kind: pipeline
    epochs: erp
    reject: true
    steps:
      - {name: Vectorizer, from: mne.decoding}
      - {name: LinearDiscriminantAnalysis, from: sklearn.discriminant_analysis, parameters: {shrinkage: auto, solver: eigen}}
  xdawn_lda:
    kind: pipeline
    epochs: erp
    reject: true
    steps:
      - {name: Xdawn, from: pyriemann.spatialfilters, parameters: {nfilter: 2, classes: [1]}}
      - {name: Vectorizer, from: mne.decoding}
      - {name: LinearDiscriminantAnalysis, from: sklearn.discriminant_analysis, parameters: {shrinkage: auto, solver: eigen}}
  erp_cov_ts:
    kind: pipeline
    epochs: erp
    reject: true
    steps:
      - {name: ERPCovariances, from: pyriemann.estimation}
      - {name: TangentSpace, from: pyriemann.tangentspace}
      - {name: LogisticRegression, from: sklearn.linear_model}
  erp_cov_mdm:
    kind: pipeline
    epochs: erp
    reject: true
    steps:
      - {name: ERPCovariances, from: pyriemann.estimation}
      - {name: MDM, from: pyriemann.classification}

labels:
  temporal: TP9 and TP10
  frontal: AF7 and AF8
  logistic: logistic
  lda: LDA
  xdawn_lda: xDAWN, LDA
  erp_cov_ts: ERP cov., tangent space
  erp_cov_mdm: ERP cov., MDM

figures:
  erp:
    title: Average waveforms
    caption: Responses to rare and frequent gratings. The reference lies on the forehead, so the P300 points downwards.
    panels:
      - {kind: lines, table: erp_waves, value: [target_uv, nontarget_uv], colour: measure, columns: roi,
         shade: erp, height_in: 2.4}
  classification:
    title: Target detection
    caption: The area under the ROC curve of the notebook's five pipelines, in shuffled folds as it has them, and on held-out stretches of time.
    panels:
      - {kind: bars, table: classification, value: auc, x: classifier, colour: validation, reference: chance, height_in: 2.2}
