# This study puts the papers' questions to open recordings, which you must download first.
# It has been run only on synthetic files in their layout. See docs/studies/bcifit.md.
title: RSVP and matrix spelling by people with ALS
dataset: bcifit
decisions:
  - Each visit is analysed alone, and each person is then described over their visits. Five people decide little as a group.
  - The region is Pz, P3 and P4, which both headsets have. The classifiers use all of a headset's channels.
  - ERPs and alpha are measured with the settings of Klee et al. (2024), whose letters also came at 5 Hz.

sessions: separate
conditions: [RSVPCalibration, MatrixCalibration, RSVPCopyPhrase, MatrixCopyPhrase]
rois: {parietal: [Pz, P3, P4]}

epochs:
  erp:
    filter: {highpass_hz: 0.1, lowpass_hz: 45, notch: true}
    resample_hz: 150
    window_ms: [-200, 800]
    baseline_ms: [-200, 0]
    reject: {gradient_uv_per_ms: 50, range_uv: 125, magnitude_uv: 75, flat_uv: 0.5}
  alpha:
    filter: {highpass_hz: 1, lowpass_hz: 45, notch: true}
    resample_hz: 150
    window_ms: [-1250, 1250]
    reject: {gradient_uv_per_ms: 50, range_uv: 125, magnitude_uv: 75, flat_uv: 0.5}
  # This is the filter that BciPy used during the recordings.
  bcipy:
    filter: {highpass_hz: 1, lowpass_hz: 20, order: 2, notch: true}
    resample_hz: 150
    window_ms: [0, 500]
  decoding:
    filter: {highpass_hz: 1, lowpass_hz: 20}
    resample_hz: 100
    window_ms: [0, 800]

measures:
  erp:
    kind: erp
    title: N200 and P300
    epochs: erp
    half_width_ms: 26.7
    edge_weight: 0.5
    components:
      N200: {window_ms: [200, 350], polarity: negative}
      P300: {window_ms: [300, 550], polarity: positive}
  iaf: {kind: iaf, title: Individual alpha frequency, epochs: alpha}
  alpha:
    kind: alpha
    title: Alpha activity
    epochs: alpha
    spacing: linear
    baseline_ms: [-600, -100]
    response_ms: [300, 800]

classifiers:
  pca_rda_kde: {kind: pca_rda_kde, epochs: bcipy, window_ms: [0, 500]}
  erp_ensemble: {kind: erp_ensemble, epochs: decoding}

evaluations:
  copying:
    kind: across_conditions
    title: Trained on a calibration, and tested on the visit's other tasks
    train: [RSVPCalibration, MatrixCalibration]

selections:
  calibrations: {where: {condition: [RSVPCalibration, MatrixCalibration]}}
  auc: {table: classification, value: auc}

statistics:
  # Each of these tables gives every person's mean over their visits, with its 95 % interval.
  erp_by_person:
    {kind: describe, title: ERP effects, select: calibrations, table: erp, value: window_effect_uv,
     by: subject, over: session}
  alpha_by_person:
    {kind: describe, title: Alpha attenuation, select: calibrations, table: alpha, value: effect_z,
     by: subject, over: session}
  auc_by_person:
    {kind: describe, title: Held-out AUC, select: [auc, calibrations], by: subject, over: session}
  layout_by_person:
    {kind: describe, title: AUC of RSVP minus that of the matrix, select: [auc, calibrations],
     difference: {condition: [[RSVPCalibration, MatrixCalibration]]}, by: subject, over: session}
  classifier_by_person:
    {kind: describe, title: AUC of the ensemble minus that of PCA/RDA/KDE, select: [auc, calibrations],
     difference: {classifier: [[erp_ensemble, pca_rda_kde]]}, by: subject, over: session}
  rsvp_copying_by_person:
    {kind: describe, title: AUC in RSVP copy phrases, table: copying, value: auc,
     where: {condition: RSVPCopyPhrase, train_condition: RSVPCalibration}, by: subject, over: session}
  matrix_copying_by_person:
    {kind: describe, title: AUC in matrix copy phrases, table: copying, value: auc,
     where: {condition: MatrixCopyPhrase, train_condition: MatrixCalibration}, by: subject, over: session}
  # These test the five people's means.
  erp_tests: {kind: t_test, title: ERP effects against zero, table: erp_by_person, value: mean}
  alpha_tests: {kind: t_test, title: Alpha attenuation against zero, table: alpha_by_person, value: mean}
  layout_tests: {kind: t_test, title: RSVP against the matrix, table: layout_by_person, value: mean}
  classifier_tests: {kind: t_test, title: The ensemble against PCA/RDA/KDE, table: classifier_by_person, value: mean}
  copying_tests:
    {kind: t_test, title: Copy phrases against chance, table: [rsvp_copying_by_person, matrix_copying_by_person],
     value: mean, null_value: 0.5}

claims:
  n200_effect:
    text: In RSVP, targets evoke a more negative N200 than non-targets.
    place: Klee et al. (2022, 2024)
    test: erp_tests
    where: {condition: RSVPCalibration, component: N200}
    expect: negative
    unit: µV
  p300_effect:
    text: In RSVP, targets evoke a more positive P300 than non-targets.
    place: Klee et al. (2022, 2024)
    test: erp_tests
    where: {condition: RSVPCalibration, component: P300}
    expect: positive
    unit: µV
  alpha_attenuates:
    text: In RSVP at 5 Hz, alpha is weaker after targets than after non-targets.
    place: Klee et al. (2022) found this at 1 Hz, and Klee et al. (2024) did not find it at 5 Hz
    test: alpha_tests
    where: {condition: RSVPCalibration}
    expect: negative
  rsvp_as_classifiable:
    text: Targets are detected as well in RSVP as in the matrix.
    place: Chennu et al. (2013)
    test: layout_tests
    expect: no difference
    within: 0.05
  ensemble_is_better:
    text: The ERP ensemble detects targets better than PCA/RDA/KDE.
    test: classifier_tests
    expect: positive
  calibration_carries_over:
    text: A classifier that is trained on the calibration detects targets in the same visit's copy phrases.
    test: copying_tests
    expect: above 0.5

labels:
  RSVPCalibration: RSVP calibration
  MatrixCalibration: matrix calibration
  RSVPCopyPhrase: RSVP copy phrase
  MatrixCopyPhrase: matrix copy phrase
  pca_rda_kde: PCA/RDA/KDE
  erp_ensemble: ERP ensemble

figures:
  erp:
    title: Each person's ERPs
    caption: Responses to targets and non-targets in the calibrations, at Pz, P3 and P4.
    panels:
      - {kind: lines, select: calibrations, table: erp_waves, value: [target_uv, nontarget_uv], colour: measure,
         rows: condition, columns: subject, height_in: 1.5}
  visits:
    title: Target detection over the visits
    caption: Held-out AUC in each visit's calibrations.
    panels:
      - {kind: lines, select: [auc, calibrations], x: session, colour: classifier, rows: condition, columns: subject,
         reference: chance, height_in: 1.5}
