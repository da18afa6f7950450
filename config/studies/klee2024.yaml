title: Jittered stimulus onsets in RSVP
dataset: klee2024
paper:
  name: klee2024
  citation: Klee, Memmott and Oken (2024), Signals 5, 18–39.
conditions: [none, small, large, slow]
decisions:
  - A peak weight of 0.5 is taken to fall quadratically from 1 at the window's centre to 0.5 at its edges, with heights measured from the window's lowest sample.
  - Alpha peaks were reviewed by eye. Here a peak must stand 15 % above the 1/f trend, after the evoked response is subtracted to remove steady-state lines.
  - The IAF is found once per recording, without the labels, and serves all folds.
  - Flagged epochs were reviewed by eye. Here every epoch that breaks a rule on any good channel is rejected.
  - The rule for lack of activity is read as a range, not a magnitude, under 0.5 µV.
  - The classifiers' filter has order 2, as in BciPy. λ and γ come from a grid, where BciPy runs an optimiser.
  - The published folds are stratified and not shuffled, as in the authors' program. Inner folds, for tuning, are contiguous.
  - The Kolmogorov–Smirnov test of single trials has Lilliefors's correction, as SPSS gives it beside Shapiro–Wilk.
  - The steady-state amplitude, which the paper shows only in a figure, is that of the average epoch. Noise alone makes that larger without jitter, so the claim is tested on the amplitude that two halves of the epochs share.
  - Copy-phrase accuracy is correct selections over all selections of a condition's two words.
  - A peak that is picked in the target average shows an effect even in noise, so claims that an N200 or P300 effect exists are tested on the mean of its window.
  - A claim about a classifier must hold in both validations. The margins within which a claim of no difference is supported are ours, since the paper gives none.

rois:
  pooled: [Pz, P4, Oz, PO7, PO8]
  Pz: [Pz]
  P4: [P4]
  Oz: [Oz]
  PO7: [PO7]
  PO8: [PO8]

epochs:
  erp:
    filter: {highpass_hz: 0.1, lowpass_hz: 45, order: 4, notch: true}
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
    filter: {highpass_hz: 1, lowpass_hz: 20, order: 2, notch: true}
    resample_hz: 150
    window_ms: [0, 500]
  bcipy_alpha:
    filter: {highpass_hz: 1, lowpass_hz: 20, order: 2, notch: true}
    resample_hz: 150
    window_ms: [-1250, 1250]

measures:
  timing: {kind: timing, title: Timing of the stimuli}
  erp:
    kind: erp
    title: N200 and P300
    epochs: erp
    rois: [pooled, Pz]
    half_width_ms: 26.7  # This is 4 samples.
    edge_weight: 0.5
    components:
      N200: {window_ms: [200, 350], polarity: negative}
      P300: {window_ms: [300, 550], polarity: positive}
  variance: {kind: variance, title: Signal variance, epochs: erp, rois: [pooled, Pz], window_ms: [200, 600]}
  iaf:
    kind: iaf
    title: Individual alpha frequency
    epochs: alpha
    rois: pooled
    taper: 0.2
    normalise_hz: [4, 20]
    range_hz: [7, 13]
    resolution_hz: 0.293
    default_hz: 10
  alpha:
    kind: alpha
    title: Alpha activity
    epochs: alpha
    cycles: 5
    layers_hz: [4, 16]
    n_layers: 48
    spacing: linear
    baseline_ms: [-600, -100]
    response_ms: [300, 800]
  steady_state:
    kind: steady_state
    title: Steady-state amplitude
    epochs: alpha
    rois: pooled
    harmonics: [1, 2]
  overlap:
    {kind: overlap, title: Overlap correction, epochs: erp, rois: pooled, extension: true}

validation:
  folds: 10
  as_published: {folds: 10, shuffle: false, stratified: true}

classifiers:
  pca_rda_kde:
    kind: pca_rda_kde
    epochs: bcipy
    roi: pooled
    window_ms: [0, 500]
  logistic:
    kind: alpha_power
    epochs: bcipy_alpha
    roi: pooled
    baseline_start_ms: -600
    response_start_ms: 300
    length_ms: 500
  logistic_tuned:
    kind: alpha_power
    epochs: bcipy_alpha
    roi: pooled
    baseline_start_ms: -600
    response_start_ms: 300
    length_ms: 500
    search: {baseline_start_ms: [-1050, -600], response_start_ms: [150, 550], steps: 10}

optional_tables: [ratings, experience]

selections:
  at_5hz: {where: {condition: [none, small, large]}}
  pooled_and_pz: {where: {roi: [pooled, Pz]}}
  p4: {where: {roi: P4}}
  half_of_targets_kept: {where: {target_loss: {max: 1/2}}}
  target_counts: {table: epoch_counts, where: {trial_type: target, epochs: [erp, alpha]}}
  rating_changes:
    table: ratings
    value: [sleepiness_before, sleepiness_after, headache_before, headache_after, pain_before, pain_after]
    difference:
      measure: [[sleepiness_after, sleepiness_before], [headache_after, headache_before], [pain_after, pain_before]]
  age_and_sleep: {table: participants, value: [age, sleep_hours]}
  erp_effect: {table: erp, value: effect_uv}
  alpha_effect: {table: alpha, value: effect_z}
  found_iaf: {table: iaf, value: iaf_hz, where: {iaf_found: true}}
  accuracy: {table: classification, value: balanced_accuracy}
  copy_phrase_accuracy: {table: copy_phrase, value: accuracy}
  by_group: {join: responders, by: group}

statistics:
  demographics:
    kind: demographics
    title: Table 1. Demographics
    columns: [age, gender, race, ethnicity, education]
    levels:
      gender: [female, male, non-binary]
      race: [American Indian or Alaska Native, Asian, White, Other or multiple]
      ethnicity: [Hispanic or Latino, Not Hispanic or Latino]
      education: [Some college, Associate degree, Bachelor's degree, Postgraduate degree]
  sleep_summary: {kind: describe, title: Hours of sleep, table: participants, value: sleep_hours}
  loss_by_jitter:
    kind: t_test
    title: Rejection rates of each class by jitter
    table: epoch_counts
    value: loss
    select: at_5hz
    where: {epochs: [erp, alpha]}
    compare: condition
  overall_loss_by_jitter:
    kind: t_test
    title: Overall rejection rates by jitter
    select: [target_counts, at_5hz]  # The rows of both classes hold the overall rate.
    value: overall_loss
    compare: condition
  heavy_losses:
    kind: count
    title: Recordings that lost over a third, and up to half, of their targets
    select: target_counts
    having: {loss: {above: 1/3, max: 1/2}}
    over: condition
  heaviest_losses:
    kind: count
    title: Recordings that lost over half of their targets
    select: target_counts
    having: {loss: {above: 1/2}}
    over: condition

  ratings_by_jitter:
    kind: friedman
    title: Ratings and rankings by jitter
    table: ratings
    value: [sleepiness_before, sleepiness_after, headache_before, headache_after, pain_before, pain_after, rank]
    select: at_5hz
  rating_changes_by_jitter:
    {kind: friedman, title: Changes in the ratings by jitter, select: [rating_changes, at_5hz]}
  rating_changes_and_erp:
    kind: spearman
    title: Changes in the ratings and ERP effects
    x: {select: [rating_changes, at_5hz]}
    y: {select: erp_effect}
  rating_changes_and_alpha:
    kind: spearman
    title: Changes in the ratings and alpha attenuation
    x: {select: [rating_changes, at_5hz]}
    y: {select: [alpha_effect, pooled_and_pz]}
  age_and_erp:
    kind: spearman
    title: Age, sleep and ERP effects
    x: {select: age_and_sleep}
    y: {select: erp_effect}
  age_and_alpha:
    kind: spearman
    title: Age, sleep and alpha attenuation
    x: {select: age_and_sleep}
    y: {select: [alpha_effect, pooled_and_pz]}
  experience_counts:
    kind: demographics
    title: User experience
    table: experience
    levels: {noticed_difference: [yes], mentioned_pace: [yes], mentioned_unevenness: [yes], had_preference: [yes]}

  erp_summary:
    {kind: describe, title: "ERPs: summary, normality and outliers", table: erp, value: [target_uv, nontarget_uv, effect_uv]}
  erp_by_class:
    {kind: wilcoxon, title: "ERPs: targets against non-targets", table: erp, value: [target_uv, nontarget_uv], compare: measure}
  erp_windows: {kind: wilcoxon, title: "ERP effects as window means, against zero", table: erp, value: window_effect_uv}
  erp_by_jitter: {kind: friedman, title: ERP effects by jitter, select: [erp_effect, at_5hz]}
  variance_by_jitter:
    {kind: friedman, title: Variance by jitter, table: variance, value: [average_sd_uv, epoch_sd_uv], select: at_5hz}
  steady_state_by_jitter:
    {kind: friedman, title: Steady-state amplitude by jitter, table: steady_state, value: [amplitude_uv, shared_amplitude_uv], select: at_5hz}

  iaf_missing:
    {kind: count, title: Recordings without an alpha peak, table: iaf, having: {iaf_found: false}, over: condition}
  iaf_range: {kind: describe, title: IAF over all recordings, table: iaf, value: iaf_hz, over: condition}
  iaf_spread: {kind: describe, title: IAF within each participant, table: iaf, value: iaf_hz, over: condition, by: subject}
  iaf_stable:
    {kind: count, title: Participants whose IAF kept within 0.5 Hz, table: iaf_spread, having: {range: {max: 0.5}}}
  iaf_unstable:
    {kind: count, title: Participants whose IAF ranged over more than 1 Hz, table: iaf_spread, having: {range: {above: 1}}}
  iaf_by_jitter: {kind: friedman, title: "IAF by jitter, without defaults", select: [found_iaf, at_5hz]}
  iaf_and_alpha:
    kind: spearman
    title: IAF and alpha attenuation
    x: {select: [found_iaf, at_5hz]}
    y: {select: [alpha_effect, pooled_and_pz]}
  iaf_and_age:
    kind: spearman
    title: IAF and age
    x: {select: [found_iaf, at_5hz]}
    y: {table: participants, value: age}

  alpha_summary:
    kind: describe
    title: "Alpha: summary, normality and outliers"
    table: alpha
    value: [target_z, nontarget_z, effect_z]
    select: pooled_and_pz
  alpha_by_class:
    kind: wilcoxon
    title: "Alpha: targets against non-targets"
    table: alpha
    value: [target_z, nontarget_z]
    select: pooled_and_pz
    compare: measure
  alpha_by_jitter:
    {kind: friedman, title: Alpha attenuation by jitter, select: [alpha_effect, pooled_and_pz, at_5hz]}
  alpha_within: {kind: mann_whitney, title: "Alpha within each recording, with normality and outliers", table: alpha_trials, value: alpha_z}
  attenuated:
    {kind: count, title: Participants with attenuation, table: alpha_within, having: {outcome: decrease}}
  increased:
    {kind: count, title: Participants with an increase, table: alpha_within, having: {outcome: increase}}
  attenuation_trends:
    kind: count
    title: Participants with a trend (p from 0.05 to 0.1) towards attenuation
    table: alpha_within
    having: {p: {min: 0.05, max: 0.1}, z: {max: 0}}
  alpha_and_erp:
    kind: spearman
    title: Alpha attenuation and ERP effects
    x: {select: [alpha_effect, pooled_and_pz]}
    y: {select: erp_effect}
  n200_and_p300:
    kind: spearman
    title: N200 and P300 effects
    x: {select: erp_effect, where: {component: N200}}
    y: {select: erp_effect, where: {component: P300}}

  accuracy_summary: {kind: describe, title: Balanced accuracy over participants, select: accuracy}
  accuracy_by_jitter: {kind: friedman, title: Accuracy by jitter, select: [accuracy, at_5hz]}
  accuracy_against_slow:
    {kind: wilcoxon, title: Accuracy against the slow calibration, select: accuracy, compare: condition, against: slow}
  accuracy_against_rda:
    kind: wilcoxon
    title: The alpha models against PCA/RDA/KDE
    select: [accuracy, at_5hz]
    compare: classifier
    against: pca_rda_kde
  accuracy_by_validation:
    {kind: wilcoxon, title: Accuracy held out and as published, select: accuracy, compare: validation}
  accuracy_and_erp:
    kind: spearman
    title: PCA/RDA/KDE accuracy and ERP effects
    x: {select: accuracy, where: {classifier: pca_rda_kde}}
    y: {select: erp_effect}
  accuracy_and_alpha:
    kind: spearman
    title: Alpha models' accuracy and alpha attenuation
    x: {select: accuracy, where: {classifier: [logistic, logistic_tuned]}}
    y: {select: [alpha_effect, pooled_and_pz]}
  copy_phrase_by_jitter:
    {kind: friedman, title: Copy-phrase accuracy by jitter, select: [copy_phrase_accuracy, at_5hz]}
  copy_phrase_and_accuracy:
    kind: spearman
    title: Copy-phrase and calibration accuracy
    x: {select: [copy_phrase_accuracy, at_5hz]}
    y: {select: accuracy, where: {classifier: pca_rda_kde}}
  copy_phrase_and_erp:
    kind: spearman
    title: Copy-phrase accuracy and ERP effects
    x: {select: [copy_phrase_accuracy, at_5hz]}
    y: {select: erp_effect}

  erp_by_jitter_sensitivity:
    kind: friedman
    title: ERP effects by jitter, without recordings that lost over half their targets
    select: [erp_effect, at_5hz, half_of_targets_kept]
  alpha_by_jitter_sensitivity:
    kind: friedman
    title: Alpha attenuation by jitter, without recordings that lost over half their targets
    select: [alpha_effect, pooled_and_pz, at_5hz, half_of_targets_kept]

  responders:
    kind: responders
    title: Alpha responders
    table: alpha_within
    where: {condition: slow, roi: [Pz, P4, Oz, PO7, PO8]}
    having: {outcome: decrease}
    at_least: 2
  group_sizes:
    kind: demographics
    title: Sizes of the responder groups
    table: responders
    columns: group
    levels: {group: [responder, non-responder]}
  attenuated_by_group:
    kind: count
    title: Attenuation at P4, by group
    table: alpha_within
    select: [p4, by_group]
    having: {outcome: decrease}
  increased_by_group:
    kind: count
    title: Increases at P4, by group
    table: alpha_within
    select: [p4, by_group]
    having: {outcome: increase}
  alpha_by_class_and_group:
    kind: wilcoxon
    title: "Alpha: targets against non-targets, by group"
    table: alpha
    value: [target_z, nontarget_z]
    select: [pooled_and_pz, by_group]
    compare: measure
  alpha_by_jitter_and_group:
    kind: friedman
    title: Alpha attenuation by jitter, by group
    select: [alpha_effect, pooled_and_pz, at_5hz, by_group]

key_figure: figure2_erps
claims:
  jitter_weakens_steady_state:
    text: Jitter weakens the steady-state response at the stimulation rate.
    place: Abstract; Figure 5
    test: steady_state_by_jitter_pairs
    where: {harmonic: 1, measure: shared_amplitude_uv}
    expect: none > large
    published: seen in the spectra, without a test
  jitter_leaves_n200:
    text: Jitter does not change the N200 effect.
    place: Abstract; 3.1.1
    test: erp_by_jitter_pairs
    where: {roi: pooled, component: N200}
    expect: no difference
    within: 1
    published: medians −1.643, −1.949 and −2.064 µV, p = .311
    published_estimate: [0.306, 0.421, 0.115]
  jitter_leaves_p300:
    text: Jitter does not change the P300 effect.
    place: Abstract; 3.1.2
    test: erp_by_jitter_pairs
    where: {roi: pooled, component: P300}
    expect: no difference
    within: 1
    published: medians 5.382, 4.270 and 5.564 µV, p = .214
    published_estimate: [1.112, -0.182, -1.294]
  jitter_leaves_alpha:
    text: Jitter does not change alpha attenuation.
    place: Abstract; 3.2.1
    test: alpha_by_jitter_pairs
    where: {roi: pooled}
    expect: no difference
    within: 0.2
    published: medians −0.051, −0.085 and −0.100 z, p = .846
    published_estimate: [0.034, 0.049, 0.015]
  jitter_leaves_erp_classifier:
    text: Jitter does not change how well single ERPs are classified.
    place: Abstract; 3.4.1
    test: accuracy_by_jitter_pairs
    where: {classifier: pca_rda_kde}
    expect: no difference
    within: 0.05
    published: medians 0.756, 0.747 and 0.781, p = .417
    published_estimate: [0.009, -0.025, -0.034]
  jitter_leaves_alpha_classifier:
    text: Jitter does not change how well alpha is classified.
    place: Abstract; 3.4.2
    test: accuracy_by_jitter_pairs
    where: {classifier: [logistic, logistic_tuned]}
    expect: no difference
    within: 0.05
    published: medians from 0.539 to 0.560, p = .093, and .747 when tuned
  jitter_leaves_spelling:
    text: Jitter does not change the accuracy of copy spelling.
    place: Abstract; 3.5
    test: copy_phrase_by_jitter_pairs
    expect: no difference
    within: 0.1
    published: medians 0.90, 0.90 and 0.80, p = .396
    published_estimate: [0, 0.1]
  p300_effect:
    text: In every condition, targets evoke a larger P300 than non-targets.
    place: 3.1.2
    test: erp_windows
    where: {condition: [none, small, large, slow], component: P300}
    expect: positive
    published: medians from 4.270 to 8.763 µV at the peak at 5 Hz, all p < .001
  n200_effect:
    text: In every condition, targets evoke a larger N200 in the pooled signal.
    place: 3.1.1
    test: erp_windows
    where: {condition: [none, small, large, slow], roi: pooled, component: N200}
    expect: negative
    published: medians from −1.643 to −2.064 µV at the peak at 5 Hz, all p ≤ .002
  jitter_flattens_averages:
    text: Large jitter flattens the non-target average.
    place: 3.1.3
    test: variance_by_jitter_pairs
    where: {roi: pooled, trial_type: nontarget, measure: average_sd_uv}
    expect: none > large
    published: median SDs 1.15 and 0.79 µV, adjusted p < .001
    published_estimate: 0.36
  jitter_leaves_trial_variance:
    text: Jitter does not change how much single epochs vary.
    place: 3.1.3
    test: variance_by_jitter_pairs
    where: {roi: pooled, measure: epoch_sd_uv}
    expect: no difference
    within: 1
    published: for non-targets, median SDs 9.37, 8.97 and 8.99 µV, p = .072
    published_estimate: [0.4, 0.38, -0.02]
  alpha_attenuates_when_slow:
    text: At 1 Hz, posterior alpha is lower after targets than after non-targets.
    place: 3.2.1
    test: alpha_by_class
    where: {condition: slow}
    expect: target_z < nontarget_z
    published: p ≤ .003 in both regions
  no_attenuation_at_5hz:
    text: At 5 Hz, with or without jitter, posterior alpha is about the same after targets and non-targets.
    place: 3.2.1
    test: alpha_by_class
    where: {condition: [none, small, large]}
    expect: target_z = nontarget_z
    within: 0.2
    published: median effects from −0.130 to −0.042 z, all p ≥ .063
    published_estimate: [-0.051, -0.085, -0.1, -0.042, -0.12, -0.13]
  alpha_unrelated_to_erp:
    text: How much a person attenuates alpha says nothing of their N200 or P300 effect.
    place: "3.3"
    test: alpha_and_erp
    expect: no difference
    within: 0.3
    published: all |rs| ≤ .375, all p ≥ .071. The paper's 24 people could never meet this margin, which takes at least 44
  slow_classifies_worse:
    text: The ERP is classified worse at 1 Hz than at 5 Hz.
    place: 3.4.1
    test: accuracy_against_slow
    where: {classifier: pca_rda_kde, a: [none, small, large]}
    expect: positive
    published: median 0.669 against 0.747 to 0.781, all p < .001
    published_estimate: [0.087, 0.078, 0.112]
  erp_beats_alpha:
    text: At 5 Hz, the ERP is classified better than alpha.
    place: "4.1"
    test: accuracy_against_rda
    expect: negative
    published: medians of about 0.76 and 0.55, without a test
  accuracy_follows_p300:
    text: People with a larger P300 effect are classified better.
    place: 3.4.1
    test: accuracy_and_erp
    where: {condition: [none, small, large], y_component: P300}
    expect: positive
    published: all rs ≥ .479, all p ≤ .018
  accuracy_predicts_spelling:
    text: People who are classified better in calibration spell better.
    place: 3.4.1
    test: copy_phrase_and_accuracy
    where: {condition: [none, small, large]}
    expect: positive
    published: rs = .795, .541 and .547
    published_estimate: [0.795, 0.541, 0.547]
  no_preferred_jitter:
    text: People rank the three jitter conditions alike.
    place: "3.6"
    test: ratings_by_jitter_pairs
    where: {measure: rank}
    expect: no difference
    within: 0.5
    published: all median ranks 2, p = .453
    published_estimate: 0
    unit: ranks
  responders_lose_attenuation_at_5hz:
    text: Most people who attenuate alpha at 1 Hz (the responders) no longer do so at 5 Hz.
    place: 3.7.2
    test: attenuated_by_group
    where: {group: responder, condition: [none, small, large]}
    expect: below 0.5
    published: 3, 1 and 2 of 9 responders still did at P4. With 9 people, the claim takes 1 or none
    published_estimate: [0.33, 0.11, 0.22]
  overlap_may_be_harmless:
    text: Single-trial classification may not suffer from overlapping responses.
    place: Abstract; 4.3
    untestable: No condition removes the overlap and keeps the rate, as the paper says itself.

labels:
  none: no jitter
  small: small jitter
  large: large jitter
  slow: slow (1 Hz)
  bcipy: BciPy
  bcipy_alpha: BciPy alpha
  pca_rda_kde: PCA/RDA/KDE
  logistic: logistic
  logistic_tuned: logistic tuned

figures:
  figure1_task:
    title: Figure 1. The task
    caption: (A) An inquiry of each condition. (B) The range over which jitter moves the next letter's onset.
    panels:
      - {kind: timeline, table: timing_events}
      - {kind: intervals, table: timing, select: at_5hz}
  figure2_erps:
    title: Figure 2. ERPs
    caption: Grand averages by condition and region, with the windows in which peaks were sought. As in the claims, the tests are of the mean of each window, because a picked peak shows an effect even in noise.
    panels:
      - kind: lines
        table: erp_waves
        value: [target_uv, nontarget_uv]
        colour: measure
        rows: roi
        columns: condition
        shade: erp
        tests: erp_windows
  figure3_topographies:
    title: Figure 3. Topographies
    caption: Target minus non-target in the slow calibration, for (A) the ERP components, at the pooled signal's peaks, and (B) alpha activity in the response window.
    panels:
      - {kind: topography, table: erp_topography, value: effect_uv, where: {condition: slow}, height_in: 1.9, width_share: 0.62}
      - {kind: topography, table: alpha_topography, value: effect_z, where: {condition: slow}, height_in: 1.9, width_share: 0.38}
  figure4_alpha:
    title: Figure 4. Alpha time courses
    caption: Alpha activity at each recording's IAF, by condition and region. The tests are of its mean in the response window.
    panels:
      - kind: lines
        table: alpha_waves
        value: [target_z, nontarget_z]
        select: pooled_and_pz
        colour: measure
        rows: roi
        columns: condition
        x_range: [-900, 900]
        shade: alpha
        tests: alpha_by_class
        label: Alpha activity (z)
  figure5_spectra:
    title: Figure 5. Spectra
    caption: Amplitude spectra of the pooled signal without jitter, beside (A) the slow calibration and (B) large jitter.
    panels:
      - kind: lines
        table: iaf_spectra
        value: amplitude_uv
        x: frequency_hz
        x_range: [2, 20]
        colour: condition
        where: {condition: [none, slow]}
        reference: null
        width_share: 0.5
      - kind: lines
        table: iaf_spectra
        value: amplitude_uv
        x: frequency_hz
        x_range: [2, 20]
        colour: condition
        where: {condition: [none, large]}
        reference: null
        width_share: 0.5
  figure6_individuals:
    title: Figure 6. Alpha within participants
    caption: Median alpha activity at Pz after non-targets and targets, with each recording's Mann–Whitney test.
    panels:
      - kind: slopes
        table: alpha_within
        value: [nontarget_median, target_median]
        where: {roi: Pz}
        label: Median alpha activity (z)
        height_in: 2
  figure7_responders:
    title: Figure 7. Responders and non-responders
    caption: Alpha at P4, (A) in the slow calibration and (B) as the target minus the non-target median at 5 Hz. Responders had significant attenuation at two or more of the five sites in the slow calibration.
    panels:
      - kind: slopes
        table: alpha_within
        value: [nontarget_median, target_median]
        where: {roi: P4, condition: slow}
        select: by_group
        label: Median alpha activity (z)
        height_in: 2
        width_share: 0.5
      - kind: boxes
        table: alpha_within
        value: median_effect
        select: [p4, at_5hz, by_group]
        x: condition
        colour: group
        reference: 0
        label: Alpha effect (z)
        width_share: 0.5
  overlap:
    title: ERPs with and without their neighbours' responses
    caption: Plain averages of the pooled signal, beside estimates by regression on the continuous signal.
    extension: true
    panels:
      - {kind: lines, table: overlap_waves, value: [target_uv, nontarget_uv], colour: method, rows: measure, columns: condition}
