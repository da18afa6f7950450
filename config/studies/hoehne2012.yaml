title: Stimulation speed, ERPs and BCI performance
dataset: hoehne2012
paper:
  name: hoehne2012
  citation: Höhne and Tangermann (2012), Annual International Conference of the IEEE EMBS.
decisions:
  - The text names SOAs of 50, 75, 87, 100, 175, 200 and 1000 ms. The simulated cohort adds 62, 125, 150, 225, 250, 300 and 400; real data bring their own.
  - The band-pass filter is a Butterworth of order 4, and the baseline is the 150 ms before the stimulus.
  - The bounds of the twelve intervals are ours; they widen from 20 to 100 ms.
  - The sliding window moves by 25 ms, and its accuracy is held out.
  - In the simulation, scores are unit Gaussians 2·Φ⁻¹(accuracy) apart, and a trial stops after a round once one class has a posterior of 0.95.
  - Twenty sessions are simulated for each participant and SOA, which gives the Monte Carlo error.
  - The best SOA is the highest of fourteen noisy estimates, so the losses against it are overstated, as in the paper. The claim of a gain is therefore tested by choosing on one half of the epochs and scoring on the other. That is what a choice from so few data gains, which is less than the truly best SOA would.
  - The paper has no statistical tests. Those behind its claims are ours, and take the mean of a component's window, since a picked peak shows an effect even in noise.
  - A claim about a classifier must hold in both validations. The margins within which a claim of no difference is supported are ours, since the paper gives none.

rois: {Fz: [Fz]}

epochs:
  erp:
    filter: {highpass_hz: 0.4, lowpass_hz: 40}
    resample_hz: 200
    window_ms: [-150, 1000]
    baseline_ms: [-150, 0]
    reject: {peak_to_peak_uv: 100, channels: eeg_and_eog}

measures:
  erp:
    kind: erp
    title: The early negativity and the later positivity
    epochs: erp
    peak_in: difference
    components:
      N150: {window_ms: [100, 220], polarity: negative}
      P200: {window_ms: [200, 450], polarity: positive}
  signed_auc: {kind: signed_auc, epochs: erp}

validation:
  folds: 5
  as_published: {folds: 5, shuffle: true, repeats: 5}

classifiers:
  shrinkage_lda:
    kind: shrinkage_lda
    epochs: erp
    reject: true
    intervals_ms: [
      [100, 120], [120, 140], [140, 160], [160, 190], [190, 220], [220, 260],
      [260, 300], [300, 350], [350, 420], [420, 500], [500, 600], [600, 700],
    ]

evaluations:
  sliding: {kind: sliding_window, epochs: erp, window_ms: [0, 600], length_ms: 50, step_ms: 25}
  itr:
    kind: itr_simulation
    title: Simulated ITR
    n_classes: 6
    max_rounds: 15
    threshold: 0.95
    pause_s: 7
    minutes: 60
    halves: true

selections:
  accuracy: {table: classification, value: balanced_accuracy}
  window_effect: {table: erp, value: window_effect_uv}
  fastest_and_slowest: {where: {condition: [50, 1000]}}

statistics:
  erp_windows: {kind: describe, title: "ERP effects as window means, over all SOAs", select: window_effect, over: condition}
  erp_at_extremes:
    kind: wilcoxon
    title: ERP effects and latencies at the shortest and the longest SOA
    table: erp
    value: [window_effect_uv, latency_ms]
    select: fastest_and_slowest
    compare: condition
  accuracy_at_extremes:
    {kind: wilcoxon, title: Accuracy at the shortest and the longest SOA, select: [accuracy, fastest_and_slowest], compare: condition}
  accuracy_summary:
    {kind: describe, title: Balanced accuracy by SOA, select: accuracy}
  most_accurate:
    {kind: best_condition, title: The most accurate SOA, select: accuracy}
  itr_summary: {kind: describe, title: ITR by SOA, table: itr, value: itr_bits_per_min}
  best_soa:
    {kind: best_condition, title: The SOA with the highest ITR, table: itr, value: itr_bits_per_min, preferred: preferred_soa}
  own_soa:
    {kind: held_out_choice, title: "ITR at each person's own SOA and at the common one, held out", table: itr_halves, value: itr_bits_per_min, across: half}
  own_soa_gain: {kind: t_test, title: "ITR gained by an SOA of one's own, held out", table: own_soa, value: gain}
  itr_loss: {kind: describe, title: ITR lost at each common SOA, table: best_soa_losses, value: shortfall}
  best_in_mid_range:
    {kind: count, title: Participants whose best SOA is from 87 to 200 ms, table: best_soa, having: {best_condition: {min: 87, max: 200}}}
  itr_against_slowest:
    {kind: wilcoxon, title: ITR at 175 and at 1000 ms, table: itr, value: itr_bits_per_min, where: {condition: [175, 1000]}, compare: condition}
  preferred_against_175:
    kind: wilcoxon
    title: ITR lost at the preferred SOA and at 175 ms
    table: best_soa_losses
    join: best_soa
    where: {condition: 175}
    value: [preferred_loss, shortfall]
    compare: measure
  preferred_against_common:
    kind: wilcoxon
    title: ITR lost at the preferred SOA and at the best common one
    table: best_soa
    value: [preferred_loss, common_loss]
    compare: measure
  erp_clusters:
    {kind: cluster_test, title: When targets differ at Fz, table: erp_waves, value: effect_uv, extension: true}

key_figure: figure3_performance
claims:
  own_soa_raises_itr:
    text: An SOA that is chosen for each person, from their own data, transfers more bits a minute than the best common one.
    place: Abstract; III Results
    test: own_soa_gain
    expect: positive
    published: at least 1.6 bits/min against 175 ms, chosen and scored on the same data
    unit: bits/min
  speed_trades_against_accuracy:
    text: An SOA of 175 ms transfers more bits a minute than the slowest and most accurate one, 1000 ms.
    place: Abstract; Figure 3b
    test: itr_against_slowest
    expect: 175 > 1000
    published: seen in Figure 3b
  best_soa_in_mid_range:
    text: For most people, the best SOA is from 87 to 200 ms.
    place: III Results
    test: best_in_mid_range
    expect: above 0.5
    published: most of 11
  preferred_soa_as_good:
    text: The SOA that a person prefers serves about as well as the best common one.
    place: III Results; IV Discussion
    test: preferred_against_common
    expect: no difference
    within: 0.5
    published: losses of 1.74 and 1.6 bits/min
    published_estimate: 0.14
    unit: bits/min
  slower_is_more_accurate:
    text: Single stimuli are classified better at the longest SOA than at the shortest.
    place: III Results
    test: accuracy_at_extremes
    expect: 1000 > 50
    published: highest at 1000 ms (Figure 3a)
  n150_effect:
    text: At Fz, targets evoke a stronger negativity near 150 ms than non-targets.
    place: III Results
    test: erp_windows
    where: {component: N150}
    expect: below 0
    published: seen in Figures 1 and 2a
  p200_effect:
    text: At Fz, targets evoke a positivity from 200 ms.
    place: III Results
    test: erp_windows
    where: {component: P200}
    expect: above 0
    published: seen in Figures 1 and 2a
  n150_grows_with_soa:
    text: The N150 effect is larger at the longest SOA than at the shortest.
    place: III Results
    test: erp_at_extremes
    where: {component: N150, measure: window_effect_uv}
    expect: 1000 < 50
    published: seen in Figure 2a
  p200_grows_with_soa:
    text: The P200 effect is larger at the longest SOA than at the shortest.
    place: III Results
    test: erp_at_extremes
    where: {component: P200, measure: window_effect_uv}
    expect: 1000 > 50
    published: seen in Figures 1 and 2a
  n150_latency_constant:
    text: The N150 peaks at the same time at the shortest and the longest SOA.
    place: III Results
    test: erp_at_extremes
    where: {component: N150, measure: latency_ms}
    expect: no difference
    within: 15
    published: seen in Figure 2
  p200_latency_varies:
    text: The P200 peaks at different times at the shortest and the longest SOA.
    place: III Results
    test: erp_at_extremes
    where: {component: P200, measure: latency_ms}
    expect: difference
    published: seen in Figure 2, in two people above all

labels:
  shrinkage_lda: shrinkage LDA
  condition: SOA (ms)
  common_loss: loss at the best common SOA
  preferred_loss: loss at the preferred SOA
  is_best: best SOA
  is_preferred: preferred SOA

figures:
  figure1_erps:
    title: Figure 1. ERPs by SOA
    caption: Responses at Fz to targets and non-targets, with a row for each SOA, in single participants and the grand average.
    panels:
      - kind: image
        table: erp_waves
        value: [target_uv, nontarget_uv]
        y: condition
        y_label: SOA (ms)
        rows: measure
        examples: 3
  figure2_discrimination:
    title: Figure 2. Class discrimination
    caption: (A) Signed AUC at Fz, (B) balanced accuracy from a sliding 50 ms mean of all channels, and (C) the same at SOAs of 75, 87 and 100 ms.
    panels:
      - {kind: image, table: signed_auc, value: signed_auc, y: condition, y_label: SOA (ms), examples: 3, x_range: [0, 600]}
      - {kind: image, table: sliding, value: balanced_accuracy, y: condition, y_label: SOA (ms), examples: 3, centre: 0.5}
      - {kind: lines, table: sliding, value: balanced_accuracy, where: {condition: [75, 87, 100]}, colour: condition, examples: 3, reference: chance}
  figure3_performance:
    title: Figure 3. Accuracy, ITR and loss
    caption: (A) Balanced accuracy. (B) Simulated ITR. (C) ITR lost against the participant's own best. The SOAs are evenly spaced, and not to scale.
    panels:
      - kind: lines
        table: classification
        value: balanced_accuracy
        x: condition
        x_label: SOA (ms)
        individuals: true
        height_in: 2.2
        band: none
        reference: chance
      - kind: lines
        table: best_soa_losses
        value: value
        label: ITR (bits/min)
        x: condition
        x_label: SOA (ms)
        individuals: true
        height_in: 2.2
        band: none
        marks: {is_best: circle, is_preferred: diamond}
      - kind: lines
        table: best_soa_losses
        value: shortfall
        label: ITR lost (bits/min)
        x: condition
        x_label: SOA (ms)
        beside: is_preferred
        height_in: 2.2
