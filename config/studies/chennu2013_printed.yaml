# This study uses the paper's own numbers, and no simulation. It runs the statistics and the figure
# of chennu2013 on each participant's values in the paper's Tables 1 to 4.
extends: chennu2013
title: RSVP against the matrix speller, recomputed from the paper's tables
dataset: null
printed_tables:
  classification: printed/chennu2013_epochs.tsv
  speller: printed/chennu2013_letters.tsv
decisions:
  - The inputs are rounded as printed, so a value agrees if that rounding can explain its difference. Nothing is allowed for the authors' random folds, since their results are the inputs.
  - The margins within which a claim of no difference is supported are ours, since the paper gives none.

statistics:
  demographics: null
  counting_summary: null
  counting_by_mode: null
  peaks: null
  epoch_by_validation: null

claims:
  counting_alike:
    untestable: The paper prints no per-participant counts.

figures:
  figure1_task: null
  figure2_rsvp: null
  figure3_matrix: null
  figure4_epochs:
    caption: (A) Accuracy and (B) AUC of stepwise LDA on features from 0–800, 0–300 and 300–600 ms. One epoch in 25 is a target, so the line in A, at 0.96, is the accuracy of never choosing one.
    panels:  # The printed tables do not give the numbers of epochs.
      - {kind: bars, table: classification, value: accuracy, x: classifier, colour: condition,
         reference: 0.96, tests: epoch_by_mode}
      - {kind: bars, table: classification, value: auc, x: classifier, colour: condition,
         reference: chance, tests: epoch_by_mode}
  figure5_roc: null
  figure6_letters: null
  stopping: null
  calibration: null
