title: Alpha attenuation in an RSVP calibration
dataset: klee2022
paper:
  name: klee2022
  citation: Klee, Memmott, Smedemark-Margulies, Celik, Erdogmus and Oken (2022), Frontiers in Human Neuroscience 16, 882557.
conditions: [1hz, 4hz]
decisions:
  - Peaks were adjusted by eye. Here the highest local peak counts; a window without one is flagged, and overrides can correct it.
  - Alpha peaks were reviewed by eye. Here a peak must stand 15 % above the 1/f trend, after the evoked response is subtracted to remove steady-state lines.
  - The IAF is found once per recording, without the labels, and serves all folds.
  - Flagged epochs were reviewed by eye. Here every epoch that breaks a rule on any channel is rejected.
  - The filter before PCA/RDA/KDE has order 2, as in BciPy. λ and γ come from a grid, where BciPy runs an optimiser.
  - The published folds are stratified and not shuffled, as in the authors' program. Inner folds, for tuning, are contiguous.
  - The re-analysis with tuned windows uses those chosen on all of a recording's data, so its effects are optimistic.
  - Accuracies are correlated with the effects of both regions, since the paper does not name one.
  - The ranges of accuracy are over the three alpha models, without the guesser.
  - A peak that is picked in the target average shows an effect even in noise, so claims that an N200 or P300 effect exists are tested on the mean of its window.
  - A claim about a classifier must hold in both validations. The margins within which a claim of no difference is supported are ours, since the paper gives none.

rois:
  pooled: [Pz, Oz, PO7, PO8]
  Pz: [Pz]

epochs:
  erp:
    filter: {highpass_hz: 1, lowpass_hz: 45, order: 4, notch: true}
    resample_hz: 150
    window_ms: [-200, 800]
    baseline_ms: [-200, 0]
    reject:
      gradient_uv_per_ms: 50
      range_uv: 125
      range_window_ms: 50
      magnitude_uv: 75
      flat_uv: 0.5
      flat_window_ms: 100
  alpha:
    filter: {highpass_hz: 1, lowpass_hz: 45, order: 4, notch: true}
    resample_hz: 150
    window_ms: [-1250, 1250]
    reject:
      gradient_uv_per_ms: 50
      range_uv: 125
      range_window_ms: 50
      magnitude_uv: 75
      flat_uv: 0.5
      flat_window_ms: 100
  bcipy:
    filter: {highpass_hz: 2, lowpass_hz: 45, order: 2, notch: true}
    resample_hz: 150
    window_ms: [0, 500]

measures:
  timing: {kind: timing, title: Timing of the stimuli}
  erp:
    kind: erp
    title: N200 and P300
    epochs: erp
    reject: false
    half_width_ms: 26.7  # This is 4 samples.
    components:
      N200: {window_ms: [200, 350], polarity: negative}
      P300: {window_ms: [300, 450], polarity: positive}
  iaf:
    kind: iaf
    title: Individual alpha frequency
    epochs: alpha
    rois: pooled
    reject: false
    taper: 0.2
    normalise_hz: [4, 20]
    range_hz: [7.5, 12.5]
    round_hz: 0.5
    default_hz: 10
  alpha:
    kind: alpha
    title: Alpha activity
    epochs: alpha
    reject: false
    cycles: 5
    layers_hz: [4, 16]
    n_layers: 48
    spacing: log
    baseline_ms: [-600, -100]
    response_ms: [300, 800]
    scalograms: true
  # The same two measures are taken again, without the flagged epochs.
  erp_clean:
    kind: erp
    title: N200 and P300 after artefact rejection
    epochs: erp
    reject: true
    half_width_ms: 26.7
    components:
      N200: {window_ms: [200, 350], polarity: negative}
      P300: {window_ms: [300, 450], polarity: positive}
  alpha_clean:
    kind: alpha
    title: Alpha activity after artefact rejection
    epochs: alpha
    reject: true
    cycles: 5
    layers_hz: [4, 16]
    n_layers: 48
    spacing: log
    baseline_ms: [-600, -100]
    response_ms: [300, 800]
  # Alpha is measured once more, in the windows that a classifier chose.
  alpha_tuned:
    kind: alpha
    title: Alpha activity in tuned windows
    epochs: alpha
    reject: false
    cycles: 5
    layers_hz: [4, 16]
    n_layers: 48
    spacing: log
    baseline_ms: [-600, -100]
    response_ms: [300, 800]
    windows_from: logistic_tuned

validation:
  folds: 10
  as_published: {folds: 10, shuffle: false, stratified: true}

classifiers:
  pca_rda_kde:
    kind: pca_rda_kde
    epochs: bcipy
    roi: pooled
    window_ms: [0, 500]
    variance: 0.9
  # Three classifiers of alpha, and random guessing, use the default windows.
  logistic:
    {kind: alpha_power, model: logistic, epochs: alpha, roi: pooled, wavelet: cmor1.5-1.0,
     baseline_start_ms: -600, response_start_ms: 300, length_ms: 500}
  svc:
    {kind: alpha_power, model: svc, epochs: alpha, roi: pooled, wavelet: cmor1.5-1.0,
     baseline_start_ms: -600, response_start_ms: 300, length_ms: 500}
  tangent_space:
    {kind: alpha_power, model: tangent_space, epochs: alpha, roi: pooled, wavelet: cmor1.5-1.0,
     baseline_start_ms: -600, response_start_ms: 300, length_ms: 500}
  uniform: {kind: uniform, epochs: alpha}
  # The same four are run again, with the windows tuned for each recording.
  logistic_tuned:
    {kind: alpha_power, model: logistic, epochs: alpha, roi: pooled, wavelet: cmor1.5-1.0,
     baseline_start_ms: -600, response_start_ms: 300, length_ms: 500,
     search: {baseline_start_ms: [-1050, -600], response_start_ms: [150, 550], steps: 10}}
  svc_tuned:
    {kind: alpha_power, model: svc, epochs: alpha, roi: pooled, wavelet: cmor1.5-1.0,
     baseline_start_ms: -600, response_start_ms: 300, length_ms: 500,
     search: {baseline_start_ms: [-1050, -600], response_start_ms: [150, 550], steps: 10}}
  tangent_space_tuned:
    {kind: alpha_power, model: tangent_space, epochs: alpha, roi: pooled, wavelet: cmor1.5-1.0,
     baseline_start_ms: -600, response_start_ms: 300, length_ms: 500,
     search: {baseline_start_ms: [-1050, -600], response_start_ms: [150, 550], steps: 10}}
  uniform_tuned: {kind: uniform, epochs: alpha}
  # The paper's closing question: does alpha add to the ERP?
  erp_alone:
    {kind: shrinkage_lda, epochs: erp, bin_ms: 40, clip_percent: 2.5, as_published: false, extension: true}
  erp_and_alpha: {kind: fusion, members: [erp_alone, logistic], extension: true}

optional_tables: [sleepiness, visit]

selections:
  sleepiness_change: {table: sleepiness, value: [before, after], difference: {measure: [[after, before]]}}
  alpha_effect: {table: alpha, value: effect_z}
  erp_effect: {table: erp, value: effect_uv}
  every_alpha: {table: [alpha, alpha_clean, alpha_tuned]}
  every_erp: {table: [erp, erp_clean]}
  accuracy: {table: classification, value: balanced_accuracy}
  every_model:
    where:
      classifier:
        [pca_rda_kde, logistic, svc, tangent_space, uniform, logistic_tuned, svc_tuned, tangent_space_tuned, uniform_tuned]
  default_models: {where: {classifier: [logistic, svc, tangent_space, uniform]}}
  tuned_models: {where: {classifier: [logistic_tuned, svc_tuned, tangent_space_tuned, uniform_tuned]}}
  without_guesser: {where: {classifier: [logistic, svc, tangent_space]}}
  tuned_without_guesser: {where: {classifier: [logistic_tuned, svc_tuned, tangent_space_tuned]}}
  window_effect: {table: erp, value: window_effect_uv}
  fusion_auc: {table: classification, value: auc, where: {classifier: [erp_and_alpha, erp_alone]}}

statistics:
  demographics:
    kind: demographics
    title: Table 1. Demographics
    columns: [age, sex, race, ethnicity]
    levels: {sex: [female, male], race: [White], ethnicity: [Hispanic or Latino, Not Hispanic or Latino]}

  sleepiness_over_visit:
    kind: wilcoxon
    title: Sleepiness through the visit
    table: visit
    value: [sleepiness_start, sleepiness_middle, sleepiness_end]
    compare: measure
  sleepiness_by_rate:
    {kind: wilcoxon, title: Sleepiness by rate, table: sleepiness, value: [before, after], compare: condition}
  sleepiness_change_by_rate:
    {kind: wilcoxon, title: Change in sleepiness by rate, select: sleepiness_change, compare: condition}
  sleepiness_and_alpha:
    kind: spearman
    title: Sleepiness and alpha attenuation
    x: {table: sleepiness, value: [before, after]}
    y: {select: alpha_effect}
  sleepiness_change_and_alpha:
    kind: spearman
    title: Change in sleepiness and alpha attenuation
    x: {select: sleepiness_change}
    y: {select: alpha_effect}

  iaf_summary: {kind: describe, title: IAF over participants, table: iaf, value: iaf_hz}
  iaf_missing: {kind: count, title: Recordings without an alpha peak, table: iaf, having: {iaf_found: false}}
  alpha_summary:
    kind: describe
    title: "Alpha: summary, normality and outliers"
    select: every_alpha
    value: [target_z, nontarget_z, effect_z]
  alpha_by_class:
    {kind: wilcoxon, title: "Alpha: targets against non-targets", select: every_alpha, value: [target_z, nontarget_z], compare: measure}
  alpha_by_rate:
    {kind: wilcoxon, title: Alpha attenuation by rate, select: every_alpha, value: effect_z, compare: condition}
  alpha_by_region:
    {kind: wilcoxon, title: Alpha attenuation by region, select: every_alpha, value: effect_z, compare: roi}
  alpha_by_rejection:
    kind: wilcoxon
    title: Alpha before and after artefact rejection
    table: [alpha, alpha_clean]
    value: [target_z, nontarget_z, effect_z]
    compare: table
  alpha_within:
    kind: mann_whitney
    title: "Alpha within each recording, with normality and outliers"
    table: [alpha_trials, alpha_clean_trials, alpha_tuned_trials]
    value: alpha_z
  attenuated:
    kind: count
    title: Participants with attenuation, by region
    table: alpha_within
    having: {outcome: decrease}
    only: roi
  attenuated_anywhere:
    kind: count
    title: Participants with attenuation in either region (any) or both (all)
    table: alpha_within
    having: {outcome: decrease}
    over: roi
  attenuation_trends:
    kind: count
    title: Participants with a trend (p from 0.05 to 0.1) towards attenuation
    table: alpha_within
    having: {p: {min: 0.05, max: 0.1}, z: {max: 0}}
  rejection_shifts:
    kind: shifts
    title: How artefact rejection changed the tests within recordings
    table: alpha_within
    where: {table: [alpha_trials, alpha_clean_trials]}
    compare: table
    over: roi
  tuning_shifts:
    kind: shifts
    title: How tuning changed the tests within recordings
    table: alpha_within
    where: {table: [alpha_trials, alpha_tuned_trials]}
    compare: table
    over: [condition, roi]

  erp_summary:
    kind: describe
    title: "ERPs: summary, normality and outliers"
    select: every_erp
    value: [target_uv, nontarget_uv, effect_uv]
  erp_by_class:
    {kind: wilcoxon, title: "ERPs: targets against non-targets", select: every_erp, value: [target_uv, nontarget_uv], compare: measure}
  erp_by_rate:
    {kind: wilcoxon, title: ERP effects by rate, select: every_erp, value: effect_uv, compare: condition}
  erp_by_region:
    {kind: wilcoxon, title: ERP effects by region, select: every_erp, value: effect_uv, compare: roi}
  erp_windows: {kind: wilcoxon, title: "ERP effects as window means, against zero", select: window_effect}
  erp_windows_by_region:
    {kind: wilcoxon, title: "ERP effects as window means, by region", select: window_effect, compare: roi}
  alpha_and_erp:
    kind: spearman
    title: Alpha attenuation and ERP effects
    x: {table: [alpha, alpha_tuned], value: effect_z}
    y: {select: erp_effect}
  alpha_and_erp_clean:
    kind: spearman
    title: Alpha attenuation and ERP effects after artefact rejection
    x: {table: alpha_clean, value: effect_z}
    y: {table: erp_clean, value: effect_uv}

  accuracy_summary:
    {kind: describe, title: Balanced accuracy over participants, select: [accuracy, every_model]}
  accuracy_by_rate:
    {kind: wilcoxon, title: Accuracy by rate, select: [accuracy, every_model], compare: condition}
  accuracy_by_validation:
    {kind: wilcoxon, title: Accuracy held out and as published, select: [accuracy, every_model], compare: validation}
  accuracy_against_rda:
    kind: wilcoxon
    title: Each model against PCA/RDA/KDE
    select: [accuracy, every_model]
    compare: classifier
    against: pca_rda_kde
  default_against_guessing:
    kind: wilcoxon
    title: Default windows against guessing
    select: [accuracy, default_models]
    compare: classifier
    against: uniform
  tuned_against_guessing:
    kind: wilcoxon
    title: Tuned windows against guessing
    select: [accuracy, tuned_models]
    compare: classifier
    against: uniform_tuned
  tuned_against_default:
    kind: wilcoxon
    title: Tuned against default windows
    select: [accuracy, every_model]
    difference:
      classifier:
        - [logistic_tuned, logistic]
        - [svc_tuned, svc]
        - [tangent_space_tuned, tangent_space]
        - [uniform_tuned, uniform]
  default_range:
    {kind: describe, title: Accuracy over all default alpha models, select: [accuracy, without_guesser], over: classifier}
  tuned_range:
    {kind: describe, title: Accuracy over all tuned alpha models, select: [accuracy, tuned_without_guesser], over: classifier}
  accuracy_and_erp:
    kind: spearman
    title: PCA/RDA/KDE accuracy and ERP effects
    x: {select: accuracy, where: {classifier: pca_rda_kde}}
    y: {select: erp_effect}
  accuracy_and_alpha:
    kind: spearman
    title: Accuracy and alpha attenuation
    x: {select: [accuracy, every_model]}
    y: {select: alpha_effect}

  fusion_test:
    kind: wilcoxon
    title: ERP and alpha fused, against the ERP alone
    select: fusion_auc
    compare: classifier
    extension: true

key_figure: figure4_alpha
claims:
  alpha_attenuates_1hz:
    text: At 1 Hz, posterior alpha is lower after targets than after non-targets.
    place: Abstract; Results, alpha across participants
    test: alpha_by_class
    where: {table: alpha, condition: 1hz, roi: pooled}
    expect: target_z < nontarget_z
    published: median effect −0.632 z; medians −0.164 and 0.285 z, p = .008
    published_estimate: -0.632
  alpha_attenuates_4hz:
    text: At 4 Hz, alpha is lower after targets than after non-targets, in the pooled signal or at Pz.
    place: Abstract; Results, alpha across participants
    test: alpha_by_class
    where: {table: alpha, condition: 4hz}
    expect: target_z < nontarget_z
    rows: any
    published: median effects −0.227 z in the pooled signal, p = .060, and −0.103 z at Pz, p = .050
    published_estimate: [-0.227, -0.103]
  attenuation_weaker_at_4hz:
    text: Alpha attenuation after targets is weaker at 4 Hz than at 1 Hz.
    place: Abstract; Results, alpha across participants
    test: alpha_by_rate
    where: {table: alpha, roi: pooled}
    expect: 1hz < 4hz
    published: median effects −0.632 and −0.227 z, p = .019
    published_estimate: -0.405
  attenuation_survives_rejection:
    text: At 1 Hz, alpha attenuation remains once artefacts are rejected.
    place: Results, artifact rejection
    test: alpha_by_class
    where: {table: alpha_clean, condition: 1hz, roi: pooled}
    expect: target_z < nontarget_z
    published: still significant
  attenuation_in_most_people:
    text: At 1 Hz, most people show alpha attenuation within their own recording.
    place: Results, alpha within participants
    test: attenuated_anywhere
    where: {table: alpha_trials, condition: 1hz}
    expect: above 0.5
    published: 9 of 12. The interval of that share includes one half, so the claim takes 10 of 12
    published_estimate: 0.75
  p300_effect_1hz:
    text: At 1 Hz, targets evoke a larger P300 than non-targets.
    place: Results, ERPs
    test: erp_windows
    where: {condition: 1hz, roi: pooled, component: P300}
    expect: positive
    published: median 3.262 µV at the peak, p ≤ .012
  p300_effect_4hz:
    text: At 4 Hz, targets evoke a larger P300 than non-targets.
    place: Results, ERPs
    test: erp_windows
    where: {condition: 4hz, roi: pooled, component: P300}
    expect: positive
    published: median 1.508 µV at the peak, p ≤ .012
  n200_effect_1hz:
    text: At 1 Hz, targets evoke a larger N200 than non-targets.
    place: Results, ERPs
    test: erp_windows
    where: {condition: 1hz, roi: pooled, component: N200}
    expect: negative
    published: median −1.629 µV at the peak, p ≤ .012
  n200_effect_4hz:
    text: At 4 Hz, targets evoke a larger N200 than non-targets.
    place: Results, ERPs
    test: erp_windows
    where: {condition: 4hz, roi: pooled, component: N200}
    expect: negative
    published: median −3.842 µV at the peak, p ≤ .012
  p300_smaller_at_4hz:
    text: The P300 effect is smaller at 4 Hz than at 1 Hz.
    place: Results, ERPs
    test: erp_by_rate
    where: {table: erp, roi: pooled, component: P300}
    expect: 1hz > 4hz
    published: medians 3.262 and 1.508 µV, p = .015
    published_estimate: 1.754
  n200_larger_at_4hz:
    text: The N200 effect is larger at 4 Hz than at 1 Hz.
    place: Results, ERPs
    test: erp_by_rate
    where: {table: erp, roi: pooled, component: N200}
    expect: 4hz < 1hz
    published: medians −3.842 and −1.629 µV, p = .006
    published_estimate: -2.213
  p300_largest_at_pz:
    text: The P300 effect is larger at Pz than in the pooled signal.
    place: Results, ERPs
    test: erp_windows_by_region
    where: {component: P300}
    expect: Pz > pooled
    published: p = .002 at both rates
  alpha_unrelated_to_erp:
    text: How much a person attenuates alpha says nothing of their N200 or P300 effect.
    place: Abstract; Results, correlations
    test: alpha_and_erp
    where: {x_table: alpha}
    expect: no difference
    within: 0.3
    published: rs from −.329 to .084, all p ≥ .297. The paper's 12 people could never meet this margin, which takes at least 44
    published_estimate: [-0.329, 0.084]
  alpha_classifies_1hz:
    text: At 1 Hz, each alpha model tells targets from non-targets better than guessing.
    place: Abstract; Results, alpha classifiers
    test: default_against_guessing
    where: {condition: 1hz}
    expect: positive
    published: all p ≤ .005
  tuned_alpha_classifies_4hz:
    text: At 4 Hz, logistic regression and the SVC on alpha beat guessing once their windows are tuned.
    place: Results, alpha classifiers
    test: tuned_against_guessing
    where: {condition: 4hz, a: [logistic_tuned, svc_tuned]}
    expect: positive
    published: medians 0.542 and 0.533 against 0.501, p ≤ .050
    published_estimate: [0.041, 0.032]
  tuning_helps:
    text: Tuning the alpha windows for each person improves logistic regression.
    place: Abstract; Results, alpha classifiers
    test: tuned_against_default
    where: {classifier: logistic_tuned − logistic}
    expect: positive
    published: p = .045 at 1 Hz and .005 at 4 Hz, tuned on the test data too
  erp_beats_alpha:
    text: Every alpha model is less accurate than PCA/RDA/KDE on the ERP.
    place: Results, alpha classifiers; Conclusion
    test: accuracy_against_rda
    where: {a: [logistic, svc, tangent_space, logistic_tuned, svc_tuned, tangent_space_tuned]}
    expect: negative
    published: all p ≤ .008
  erp_classifies_better_at_4hz:
    text: PCA/RDA/KDE is more accurate at 4 Hz than at 1 Hz.
    place: Results, RDA/KDE
    test: accuracy_by_rate
    where: {classifier: pca_rda_kde}
    expect: 4hz > 1hz
    published: medians 0.707 and 0.676, p = .015
    published_estimate: 0.031
  accuracy_follows_n200:
    text: People with a larger N200 effect are classified better by PCA/RDA/KDE.
    place: Results, RDA/KDE
    test: accuracy_and_erp
    where: {y_roi: pooled, y_component: N200}
    expect: negative
    published: rs = −.776 at 1 Hz and −.790 at 4 Hz
    published_estimate: [-0.776, -0.79]
  alpha_could_serve_a_speller:
    text: Alpha attenuation could help to drive an RSVP speller.
    place: Abstract
    untestable: The design has calibrations only, and no spelling. The table fusion_test asks whether alpha adds to the ERP offline.

labels:
  1hz: 1 Hz
  4hz: 4 Hz
  bcipy: BciPy
  pca_rda_kde: PCA/RDA/KDE
  logistic: logistic
  logistic_tuned: logistic tuned
  svc: SVC
  svc_tuned: SVC tuned
  tangent_space: tangent space
  tangent_space_tuned: tangent space tuned
  uniform: guessing
  uniform_tuned: guessing tuned
  erp_alone: ERP alone
  erp_and_alpha: ERP and alpha

figures:
  figure1_task:
    title: Figure 1. The task
    caption: An inquiry at each rate, from the target prompt and the fixation cross to the ten letters.
    panels: [{kind: timeline, table: timing_events}]
  figure2_spectra:
    title: Figure 2. Spectra
    caption: Amplitude spectra of the pooled signal, relative to their mean over 4 to 20 Hz. The IAF is sought after the evoked response, with its steady-state lines, is removed from them.
    panels:
      - kind: lines
        table: iaf_spectra
        value: relative_amplitude
        x: frequency_hz
        x_range: [2, 20]
        colour: condition
        examples: 3
        shade: iaf
        reference: null
  figure3_scalograms:
    title: Figure 3. Scalograms
    caption: Z-scored wavelet amplitude of the pooled signal.
    panels:
      - kind: image
        table: alpha_scalograms
        value: [target_z, nontarget_z]
        y: frequency_hz
        x_range: [-1000, 1000]
        rows: condition
        columns: measure
        label: Wavelet amplitude (z)
  figure4_alpha:
    title: Figure 4. Alpha time courses
    caption: Alpha activity at each recording's IAF. The tests are of its mean in the response window. The claim about 4 Hz accepts either region, so it corrects its p for two tests.
    panels:
      - kind: lines
        table: alpha_waves
        value: [target_z, nontarget_z]
        colour: measure
        rows: roi
        columns: condition
        x_range: [-1000, 1000]
        shade: alpha
        tests: {table: alpha_by_class, where: {table: alpha}}
        label: Alpha activity (z)
  figure5_individuals:
    title: Figure 5. Alpha within participants
    caption: Median alpha activity after non-targets and targets, with each recording's Mann–Whitney test.
    panels:
      - kind: slopes
        table: alpha_within
        where: {table: alpha_trials}
        value: [nontarget_median, target_median]
        rows: roi
        columns: condition
        label: Median alpha activity (z)
  figure6_erps:
    title: Figure 6. ERPs
    caption: Grand averages, with the windows in which peaks were sought. As in the claims, the tests are of the mean of each window, because a picked peak shows an effect even in noise.
    panels:
      - kind: lines
        table: erp_waves
        value: [target_uv, nontarget_uv]
        colour: measure
        rows: roi
        columns: condition
        shade: erp
        tests: erp_windows
  figure7_differences:
    title: Figure 7. Difference waves
    caption: Target minus non-target, in (A) alpha activity and (B) the ERP. The tests compare the rates, by the mean of the response window in A, and by the peak within each window in B.
    panels:
      - kind: lines
        table: alpha_waves
        value: effect_z
        colour: condition
        columns: roi
        x_range: [-100, 800]
        shade: alpha
        tests: {table: alpha_by_rate, where: {table: alpha}}
      - kind: lines
        table: erp_waves
        value: effect_uv
        colour: condition
        columns: roi
        shade: erp
        tests: {table: erp_by_rate, where: {table: erp}}
  figure8_classifiers:
    title: Figure 8. Classifiers
    caption: Balanced accuracy of PCA/RDA/KDE on the ERP, and of the alpha models in default and tuned windows. Each alpha model is tested against the guesser of its windows.
    panels:
      - {kind: bars, select: [accuracy, every_model], x: classifier, colour: validation, rows: condition,
         reference: chance, tests: [default_against_guessing, tuned_against_guessing]}
  fusion:
    title: Does alpha add to the ERP?
    caption: Held-out AUC of shrinkage LDA on the ERP, alone and fused with the alpha model.
    extension: true
    width_in: 4.5
    panels: [{kind: bars, select: fusion_auc, x: condition, colour: classifier, reference: chance, tests: fusion_test}]
