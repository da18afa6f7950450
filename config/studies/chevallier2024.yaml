# This study repeats the ERP table of MOABB's benchmark. It needs MOABB, and a network on the first run.
title: MOABB's benchmark of ERP classifiers
datasets: [BNCI2015_003]  # chevallier2024_all.yaml lists all fifteen datasets.
paper:
  name: chevallier2024
  citation: Chevallier et al. (2024), The largest EEG-based BCI reproducibility study for open science, hal-04537061.
decisions:
  - Folds are shuffled with the seed 42, as by MOABB's function for benchmarks. The table may come from other shuffles, so a mean or SD agrees if it is within 1 point of the printed one.
  - Means and SDs are over all sessions of all participants, each session's AUC being the mean of its five folds.
  - Epochs keep the recorded rate and both ends of the dataset's interval, as in MOABB's P300 paradigm.
  - ERPCovariances and Xdawn estimate covariances by OAS, as XdawnCovariances does.
  - The filter is MNE's default Butterworth. The ends of a run are mirrored, where MNE also inverts them.
  - Flat or saturated channels and stretches are left out and reported. MOABB keeps them.
  - Cattan2019_VR is its screen session alone, which was MOABB's earlier default. Sosulski2019 is one session, as in MOABB's summary of the datasets.
  - Beyond the paper, erp_ensemble and shrinkage_lda run on their own usual epochs, and the random-effects comparison is of held-out AUCs.

sessions: separate

epochs:
  benchmark:
    filter: {highpass_hz: 1, lowpass_hz: 24, order: 4}
    window_ms: [0, 800]
  decoding:
    filter: {highpass_hz: 1, lowpass_hz: 20}
    resample_hz: 100
    window_ms: [0, 800]

# These datasets get the `interval` of their MOABB class, since it is not 0 to 800 ms.
per_dataset:
  BNCI2014_008: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  BI2012: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  BI2013a: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  BI2014a: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  BI2014b: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  BI2015a: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  BI2015b: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  Cattan2019_VR: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  EPFLP300: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  Huebner2017: {epochs: {benchmark: {window_ms: [-200, 700]}}}
  Huebner2018: {epochs: {benchmark: {window_ms: [-200, 700]}}}
  Lee2019_ERP: {epochs: {benchmark: {window_ms: [0, 1000]}}}
  Sosulski2019: {epochs: {benchmark: {window_ms: [-200, 1000]}}}

validation:
  as_published: {folds: 5, shuffle: true, seed: 42}

classifiers:
  erp_cov_mdm:
    kind: pipeline
    epochs: benchmark
    steps:
      - {name: ERPCovariances, from: pyriemann.estimation, parameters: {estimator: oas}}
      - {name: MDM, from: pyriemann.classification}
  erp_cov_svd_mdm:
    kind: pipeline
    epochs: benchmark
    steps:
      - {name: ERPCovariances, from: pyriemann.estimation, parameters: {estimator: oas, svd: 4}}
      - {name: MDM, from: pyriemann.classification}
  xdawn_lda:
    kind: pipeline
    epochs: benchmark
    steps:
      - {name: Xdawn, from: pyriemann.spatialfilters, parameters: {estimator: oas}}
      - {name: Vectorizer, from: mne.decoding}
      - {name: LinearDiscriminantAnalysis, from: sklearn.discriminant_analysis}
  xdawn_cov_mdm:
    kind: pipeline
    epochs: benchmark
    steps:
      - {name: XdawnCovariances, from: pyriemann.estimation, parameters: {estimator: oas, xdawn_estimator: scm}}
      - {name: MDM, from: pyriemann.classification}
  xdawn_cov_ts_svm:
    kind: pipeline
    epochs: benchmark
    steps:
      - {name: XdawnCovariances, from: pyriemann.estimation, parameters: {estimator: oas, xdawn_estimator: scm}}
      - {name: TangentSpace, from: pyriemann.tangentspace}
      - {name: SVC, from: sklearn.svm}
    param_grid: {svc__C: [0.1, 1.0, 10], svc__kernel: [rbf, linear]}
  shrinkage_lda: {kind: shrinkage_lda, epochs: decoding, bin_ms: 40, clip_percent: 2.5}
  erp_ensemble: {kind: erp_ensemble, epochs: decoding}

evaluations:
  speller: {kind: speller, title: Spelling, optional: true, extension: true, classifiers: [shrinkage_lda, erp_ensemble]}

statistics:
  auc_summary: {kind: session_mean, title: The benchmark's table, table: classification, value: auc}
  auc_gain:
    kind: meta_analysis
    title: Held-out AUC against the benchmark's best pipeline
    extension: true
    table: classification
    value: auc
    where: {validation: held_out}
    difference:
      classifier:
        - [erp_cov_mdm, xdawn_cov_ts_svm]
        - [erp_cov_svd_mdm, xdawn_cov_ts_svm]
        - [xdawn_lda, xdawn_cov_ts_svm]
        - [xdawn_cov_mdm, xdawn_cov_ts_svm]
        - [shrinkage_lda, xdawn_cov_ts_svm]
        - [erp_ensemble, xdawn_cov_ts_svm]

labels:
  erp_cov_mdm: ERPCov+MDM
  erp_cov_svd_mdm: ERPCov(svd)+MDM
  xdawn_lda: XDAWN+LDA
  xdawn_cov_mdm: XDAWNCov+MDM
  xdawn_cov_ts_svm: XDAWNCov+TS+SVM
  shrinkage_lda: shrinkage LDA
  erp_ensemble: ERP ensemble

figures:
  classification:
    title: Target detection
    caption: Area under the ROC curve, in the benchmark's shuffled folds and with whole stretches or letters held out; chance is 0.5.
    panels:
      - {kind: bars, table: classification, value: auc, x: validation, colour: classifier, reference: 0.5, height_in: 2}
  forest:
    title: Across datasets
    caption: Each classifier's held-out AUC minus that of XDAWNCov+TS+SVM, in the same participants.
    panels:
      - {kind: forest, table: auc_gain, label: Difference in held-out AUC}
