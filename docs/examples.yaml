# This file holds the example under each heading of settings.md, by chapter. The examples of a
# study's keys are added to a study that extends `standard`.
# tests/settings/test_reference_examples.py loads them all.

# The reference puts these kinds in a chapter of their own. Each is given with its paper's study.
Kinds that serve one paper:
  Measures: {counting: chennu2013, variance: klee2024}
  Classifiers: {uniform: klee2022}
  Evaluations: {itr_simulation: hoehne2012}
  Statistics:
    best_condition: hoehne2012
    held_out_choice: hoehne2012
    itr: chennu2013
    responders: klee2024
    session_mean: chevallier2024
    shifts: klee2022
  Panels: {font: damico2022, intervals: klee2024}

Project and study:
  Config: |
    studies: [mine, klee2022]
  Study: |
    extends: standard
    dataset: example
    colours: {target: "#B2182B", nontarget: black}
    title: The P300 in a letter task
    rois:
      parietal: [Pz, P4]
    variants:
      epochs.erp.filter.highpass_hz: [0.1, 1]
  Paper: |
    paper: {name: klee2022, citation: Klee et al. (2022), must_agree: false}
  ExcludedParticipant: |
    exclude:
      - {subject: "03", reason: fell asleep}
  Epochs: |
    epochs:
      erp:
        window_ms: [-100, 900]
        baseline_ms: [-100, 0]
        where: {trial: {above: 10}}
        interpolate_bad: true
  Validation: |
    validation: {folds: 10, keep_together: block}
  Selection: |
    selections:
      p300: {table: erp, value: effect_uv, where: {roi: Pz, component: P300}}
    statistics:
      p300_summary: {kind: describe, select: p300}
  Claim: |
    claims:
      p300:
        text: Targets evoke a P300 at Pz.
        test: erp_tests
        where: {roi: Pz, component: P300}
        expect: positive
  Figure: |
    figures:
      difference:
        title: Difference waves
        caption: Targets minus non-targets.
        width_in: 3.5
        panels:
          - {kind: lines, table: erp_waves, value: effect_uv, colour: condition}
  Filter: |
    epochs:
      erp:
        filter: {highpass_hz: 0.1, lowpass_hz: 20}
  Ocular: |
    epochs:
      erp:
        ocular: {method: regression, channels: [F7]}
  Rejection: |
    epochs:
      erp:
        # A fixed limit, in place of the rule that `standard` has.
        reject: {peak_to_peak_uv: 150, outlier_sd: null}
  PublishedFolds: |
    validation:
      as_published: {folds: 10, shuffle: false}
  Bounds: |
    statistics:
      young_auc: {kind: describe, table: classification, value: auc, join: participants,
                  where: {age: {min: 18, below: 60}}}

Measures:
  alpha: |
    epochs:
      long: {window_ms: [-1250, 1250], resample_hz: 150}
    measures:
      iaf: {kind: iaf, epochs: long}
      alpha: {kind: alpha, epochs: long, baseline_ms: [-600, -100], response_ms: [300, 800]}
  area_latency: |
    measures:
      p300_latency: {kind: area_latency, epochs: erp, rois: Pz, window_ms: [250, 600]}
  averages: |
    measures:
      waves: {kind: averages, epochs: erp, rois: Pz}
  contrasts: |
    measures:
      oddball:
        kind: contrasts
        epochs: erp
        contrasts: {p3b: [target, nontarget]}
        components:
          P3: {window_ms: [300, 500], polarity: positive}
  counting: |
    measures:
      counting: {kind: counting, column: counted}
  evoked: |
    measures:
      classes:
        kind: evoked
        epochs: erp
        components:
          N1: {window_ms: [80, 150], polarity: negative}
  erp: |
    measures:
      early:
        kind: erp
        epochs: erp
        components:
          P100: {window_ms: [70, 140], polarity: positive}
  iaf: |
    epochs:
      long: {window_ms: [-1250, 1250], resample_hz: 150}
    measures:
      iaf: {kind: iaf, epochs: long, range_hz: [8, 13]}
  mean_amplitude: |
    measures:
      amplitude: {kind: mean_amplitude, epochs: erp, rois: Pz, window_ms: [300, 500]}
  onset_latency: |
    measures:
      p300_onset: {kind: onset_latency, epochs: erp, rois: Pz, window_ms: [250, 600]}
  overlap: |
    measures:
      overlap: {kind: overlap, epochs: erp}
  signed_auc: |
    measures:
      separation: {kind: signed_auc, epochs: erp, rois: Pz}
  steady_state: |
    epochs:
      long: {window_ms: [-1250, 1250], resample_hz: 150}
    measures:
      flicker: {kind: steady_state, epochs: long, harmonics: [1, 2, 3]}
  time_frequency: |
    epochs:
      wide: {filter: {highpass_hz: 1, lowpass_hz: 45}, resample_hz: 100, window_ms: [-1000, 1500]}
    measures:
      power:
        kind: time_frequency
        epochs: wide
        band_hz: [4, 30]
        step_hz: 2
        cycles: 4
        baseline_ms: [-500, -200]
  timing: |
    measures:
      timing: {kind: timing, n_stimuli: 12}
  variance: |
    measures:
      variance: {kind: variance, epochs: erp, window_ms: [200, 600]}
  Component: |
    measures:
      erp:
        components:
          P300: {window_ms: [300, 650]}  # changes this one, which keeps its polarity
          N200: null  # removes this one

Classifiers:
  alpha_power: |
    epochs:
      long: {window_ms: [-1250, 1250], resample_hz: 150}
    measures:
      iaf: {kind: iaf, epochs: long}
    classifiers:
      from_alpha: {kind: alpha_power, epochs: long, model: logistic}
  erp_ensemble: |
    classifiers:
      early_ensemble: {kind: erp_ensemble, epochs: decoding, window_ms: [0, 300], save: true}
  fusion: |
    classifiers:
      both: {kind: fusion, members: [shrinkage_lda, erp_ensemble]}
  pca_rda_kde: |
    classifiers:
      rda: {kind: pca_rda_kde, epochs: decoding, window_ms: [0, 500], lam: 0.9, gam: 0.1}
  pipeline: |
    classifiers:
      riemann:
        kind: pipeline
        epochs: decoding
        steps:
          - {name: ERPCovariances, from: pyriemann.estimation, parameters: {estimator: oas}}
          - {name: MDM, from: pyriemann.classification}
  shrinkage_lda: |
    classifiers:
      late_lda: {kind: shrinkage_lda, epochs: decoding, window_ms: [300, 600], bin_ms: 50}
  stepwise_lda: |
    classifiers:
      swlda: {kind: stepwise_lda, epochs: decoding, bin_ms: 40, max_features: 30}
  toeplitz_lda: |
    classifiers:
      toeplitz: {kind: toeplitz_lda, epochs: decoding, bin_ms: 20}
  uniform: |
    classifiers:
      guessing: {kind: uniform, epochs: decoding}
  xdawn_tangent_svm: |
    classifiers:
      xdawn: {kind: xdawn_tangent_svm, epochs: decoding}
  WindowSearch: |
    epochs:
      long: {window_ms: [-1250, 1250], resample_hz: 150}
    measures:
      iaf: {kind: iaf, epochs: long}
    classifiers:
      tuned_alpha:
        kind: alpha_power
        epochs: long
        search: {response_start_ms: [200, 500], steps: 3}
  Step: |
    classifiers:
      logistic:
        kind: pipeline
        epochs: decoding
        bin_ms: 40
        steps:
          - {name: Vectorizer, from: mne.decoding}
          - {name: StandardScaler, from: sklearn.preprocessing}
          - {name: LogisticRegression, from: sklearn.linear_model, parameters: {C: 0.1}}

Evaluations:
  across_conditions: |
    evaluations:
      other_condition: {kind: across_conditions, classifiers: shrinkage_lda}
  across_participants: |
    evaluations:
      other_person: {kind: across_participants, classifiers: shrinkage_lda}
  across_sessions: |
    evaluations:
      other_day: {kind: across_sessions, classifiers: shrinkage_lda}
  dynamic_stopping: |
    evaluations:
      stopping: {kind: dynamic_stopping, classifiers: shrinkage_lda, thresholds: [0.9, 0.99]}
  free_spelling: |
    evaluations:
      free_spelling: {kind: free_spelling, classifiers: shrinkage_lda, max_repetitions: 10}
  itr_simulation: |
    evaluations:
      simulated_itr: {kind: itr_simulation, classifiers: shrinkage_lda, n_classes: 6, pause_s: 5}
  learning_curve: |
    evaluations:
      calibration: {kind: learning_curve, classifiers: shrinkage_lda, fractions: [0.25, 0.5]}
  online: |
    epochs:
      decoding: {filter: {causal: true}}
    evaluations:
      online: {kind: online, calibration_targets: [10, 20, 40], with_others: true}
  pattern: |
    evaluations:
      ensemble_pattern: {kind: pattern, classifiers: erp_ensemble}
  permutation: |
    evaluations:
      chance: {kind: permutation, classifiers: shrinkage_lda, permutations: 499}
  roc: |
    evaluations:
      roc: {kind: roc, classifiers: shrinkage_lda}
  sliding_window: |
    evaluations:
      over_time: {kind: sliding_window, epochs: decoding, length_ms: 100, step_ms: 50}
  speller: |
    evaluations:
      speller: {kind: speller, max_repetitions: 10, pause_s: 4}
  LanguageModel: |
    evaluations:
      speller:
        language_model: {text: english.txt, order: 4}
  PublishedSpelling: |
    evaluations:
      speller:
        as_published: {train_fraction: 0.5}

Statistics:
  anova: |
    statistics:
      effect_anova:
        kind: anova
        table: erp
        value: window_effect_uv
        where: {roi: Pz}
        within: [condition, component]
        sums_of_squares: 3
  best_condition: |
    statistics:
      best: {kind: best_condition, table: classification, value: auc}
  held_out_choice: |
    sessions: separate
    statistics:
      own: {kind: held_out_choice, table: classification, value: auc, across: session}
      own_gain: {kind: t_test, table: own, value: gain}
  channel_clusters: |
    rois: {Pz: [Pz], P4: [P4], PO8: [PO8], Oz: [Oz]}
    statistics:
      where_and_when:
        kind: channel_clusters
        table: erp_waves
        value: effect_uv
        where: {roi: [Pz, P4, PO8, Oz]}
  cluster_test: |
    statistics:
      when: {kind: cluster_test, table: erp_waves, value: effect_uv, window_ms: [100, 700]}
  count: |
    statistics:
      good_enough: {kind: count, table: classification, having: {auc: {min: 0.7}}}
  demographics: |
    statistics:
      sample: {kind: demographics, columns: [age, sex]}
  describe: |
    statistics:
      latencies: {kind: describe, table: erp, value: latency_ms, where: {component: P300}}
  friedman: |
    statistics:
      auc_ranks: {kind: friedman, table: classification, value: auc, compare: condition}
  grand_peak: |
    statistics:
      peaks:
        kind: grand_peak
        table: erp_waves
        value: effect_uv
        components:
          P300: {window_ms: [250, 600], polarity: positive}
  itr: |
    statistics:
      rates:
        kind: itr
        table: speller
        value: accuracy
        where: {repetitions: 1}
        n_symbols: 25
        selection_min: {rsvp: 0.69, matrix: 0.28}
        stated: itr_bits_per_min
        tolerance: 0.06
  mann_whitney: |
    statistics:
      in_each_person: {kind: mann_whitney, table: erp_trials, value: amplitude_uv}
  meta_analysis: |
    dataset: null
    datasets: [example, klee2022]
    statistics:
      pooled_auc: {kind: meta_analysis, table: classification, value: auc, null_value: 0.5}
  mixed_model: |
    measures:
      amplitude: {kind: mean_amplitude, epochs: erp, rois: Pz, window_ms: [300, 500]}
    statistics:
      model:
        kind: mixed_model
        table: amplitude
        formula: amplitude_uv ~ is_target + (1 + is_target | subject)
  reliability: |
    statistics:
      halves: {kind: reliability, table: erp_trials, value: amplitude_uv, where: {trial_type: target}}
  responders: |
    statistics:
      clear_p300:
        kind: responders
        table: erp
        where: {roi: Pz, component: P300}
        having: {window_effect_low_uv: {above: 0}}
  session_mean: |
    sessions: separate
    statistics:
      auc_of_sessions: {kind: session_mean, table: classification, value: auc}
  shifts: |
    statistics:
      in_each_person: {kind: mann_whitney, table: erp_trials, value: amplitude_uv}
      changes: {kind: shifts, table: in_each_person, compare: roi, where: {roi: [all, Pz]}}
  spearman: |
    statistics:
      p300_and_age:
        kind: spearman
        x: {table: participants, value: age}
        y: {table: erp, value: latency_ms, where: {roi: Pz, component: P300}}
  t_test: |
    statistics:
      effect_by_condition:
        {kind: t_test, table: erp, value: window_effect_uv, compare: condition, correction: holm}
  wilcoxon: |
    statistics:
      latency_by_condition: {kind: wilcoxon, table: erp, value: latency_ms, compare: condition}
  Values: |
    statistics:
      auc_and_p300:
        kind: spearman
        x: {table: classification, value: auc}
        y: {table: erp, value: effect_uv, where: {roi: Pz, component: P300}}

Panels:
  bars or boxes: |
    figures:
      effects:
        panels:
          - {kind: bars, table: erp, value: window_effect_uv, x: component, colour: condition}
  font: |
    measures:
      amplitude: {kind: mean_amplitude, epochs: erp, rois: Pz, window_ms: [300, 500]}
    figures:
      font:
        panels:
          - {kind: font, table: amplitude}
  forest: |
    dataset: null
    datasets: [example, klee2022]
    statistics:
      pooled_auc: {kind: meta_analysis, table: classification, value: auc, null_value: 0.5}
    figures:
      forest:
        panels:
          - {kind: forest, table: pooled_auc, reference: 0.5}
  image: |
    figures:
      regions:
        panels:
          - {kind: image, table: erp_waves, value: effect_uv, y: roi, x_range: [0, 700], colour_limit: 5}
  intervals: |
    measures:
      timing: {kind: timing}
    figures:
      intervals:
        panels:
          - {kind: intervals, table: timing}
  lines: |
    figures:
      waves:
        panels:
          - kind: lines
            table: erp_waves
            value: [target_uv, nontarget_uv]
            where: {roi: Pz}
            colour: measure
            shade: erp
            y_range: [-5, 15]
            width_share: 0.5
          - {kind: lines, table: erp_waves, value: effect_uv, where: {roi: Pz}, width_share: 0.5}
  residuals: |
    statistics:
      model: {kind: mixed_model, table: erp_trials, formula: amplitude_uv ~ is_target + (1 | subject)}
    figures:
      diagnostics:
        panels:
          - {kind: residuals, table: model_residuals}
  screens: |
    measures:
      timing: {kind: timing}
    figures:
      screens:
        panels:
          - {kind: screens, table: timing_events}
  slopes: |
    figures:
      each_person:
        panels:
          - {kind: slopes, table: erp, value: [nontarget_uv, target_uv], where: {roi: Pz}}
  timeline: |
    measures:
      timing: {kind: timing}
    figures:
      timeline:
        panels:
          - {kind: timeline, table: timing_events}
  topography: |
    figures:
      maps:
        panels:
          - {kind: topography, table: erp_topography, value: effect_uv, colour_limit: 8}
  Tests: |
    figures:
      marked:
        panels:
          - kind: bars
            table: classification
            value: auc
            x: classifier
            tests: {table: classifier_tests}

Dataset:
  Dataset: |
    format: brainvision
    root: ../recordings
    files: "sub-{subject}/{session}/{condition}.vhdr"
    number_sessions: true
    events: {target: [2], nontarget: [1]}
    line_frequency: 50
    participants: participants.csv
  Events: |
    events:
      target: [2]
      nontarget: [1]
      classes: {novel: [3]}
      delay_ms: 17
      responses: {R1: target}
      response_window_ms: [150, 1000]
  BehaviourJoin: |
    events:
      behaviour: "logs/{subject}_*.csv"
      behaviour_join: {where: {Phase: test}, by: [Trigger, Onset], if_in_doubt: skip}
  ChannelChanges: |
    per_participant:
      "02": {bad_channels: [Oz]}
  RecordingChanges: |
    per_recording:
      "sub-02/*.vhdr": {delay_ms: 90}
  Exclusion: |
    exclude:
      - {subject: "03", reason: fell asleep}
      - {subject: "05", run: 2, reason: the cap slipped}
  Simulation: |
    format: simulated
    files: "sub-{subject}/{condition}/*_Calibration_*"
    paradigm: rsvp
    simulation:
      participants: 10
      noisy_channels: {"03": [Oz]}
  Train: |
    events:
      train: {start: [10], count: 12, interval_ms: 250, first_ms: 500, file: "{name}_order.csv"}
      target: [2]
      nontarget: [1]
  Photodiode: |
    events:
      photodiode: {channel: Photo, edge: rising}
  Scaled: |
    simulation:
      participants: {demo: 4, paper: 24}
  calibration: |
    simulation:
      design: {kind: calibration, inquiries: 50}
  speller (simulated): |
    simulation:
      written_as: brainvision
      design: {kind: speller, words: [BRAIN], repetitions: [10, 10]}
  oddball: |
    simulation:
      written_as: brainvision
      design: {kind: oddball, intervals_ms: [500, 1000], targets_per_block: 40}
  segments: |
    simulation:
      written_as: brainvision
      design: {kind: segments, interval_ms: 500}
  Component (simulated): |
    simulation:
      components:
        P300: {latency_ms: 400, width_ms: 60, target_uv: 6, site: Pz}
  AlphaRhythm: |
    simulation:
      alpha: {frequency_hz: 9.5, attenuation: 0.3, responder_share: 1}
  Table: |
    simulation:
      tables:
        sleepiness:
          conditions: [all]
          columns: {kss: {between: [1, 9]}}
  Pace: |
    simulation:
      design:
        kind: calibration
        conditions:
          steady: {interval_ms: 250}
          uneven: {interval_ms: 250, jitter_ms: 80}
  SimulatedColumn: |
    simulation:
      tables:
        participants:
          columns:
            age: {between: [20, 65]}
            group: {one_of: [patient, control], fixed: {"01": control}}

Rows of typed tables:
  Override: |
    | subject | setting | component | roi | value |
    |---|---|---|---|---|
    | 03 | latency_ms | P300 | Pz | 412 |
    | 04 | bad_channel | | | Oz |
  Printed: |
    | place | quantity | value | table | where | column |
    |---|---|---|---|---|---|
    | Table 2 | P300 effect at Pz | 4.31 | erp_tests | roi=Pz; component=P300 | mean_a |
