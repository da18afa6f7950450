title: Target set size and the P3b
dataset: damico2022
paper:
  name: damico2022
  citation: D'Amico and de Sa (2022), Annual Meeting of the Cognitive Science Society 44.
decisions:
  - In spelling, the intended letter is shown most often, so symbols are compared by their correlation with the scores and not by their sums. Read accuracy against chance_accuracy.
  - The text gives only parts of the font. The simulated one is a font that fits them; real data bring their own.
  - The 75 µV threshold is applied to the magnitude at Pz, the only channel analysed.
  - The onset is the first sample, walking back from the peak, at or under half its height plus 0.005 µV. A peak below zero gives none, and an onset before the stimulus is discarded.
  - Onset latencies are tested in one mixed model, with an intercept for each participant.
  - Distance to the previous target enters as 1, 2 or 3. A block's first target has none, so both sides of that likelihood ratio are fitted without those trials.
  - Coefficients come from REML fits; AIC and likelihood ratios from maximum-likelihood fits.
  - The margins within which a claim of no difference is supported are ours, since the paper gives none.

rois: {Pz: [Pz]}

epochs:
  erp:
    reference: [M1, M2]
    filter: {highpass_hz: 0.1, lowpass_hz: 15, order: 2}
    window_ms: [-100, 1000]
    baseline_ms: [-100, 0]
    channels: [Pz]
    reject: {magnitude_uv: 75}
  onset:
    reference: [M1, M2]
    filter: {highpass_hz: 0.1, lowpass_hz: 10, order: 2}
    window_ms: [-100, 1000]
    baseline_ms: [-100, 0]
    channels: [Pz]
    reject: {magnitude_uv: 75}
  decoding:
    {reference: [M1, M2], filter: {highpass_hz: 1, lowpass_hz: 20}, resample_hz: 100, window_ms: [0, 800]}

measures:
  timing: {kind: timing, title: Timing of the stimuli, n_stimuli: 30}
  p3b:
    kind: mean_amplitude
    epochs: erp
    window_ms: [200, 600]
    distance_within: [selection, block]
    max_distance: 3
  erp:
    kind: erp
    title: The P3b's peak
    epochs: erp
    components: {P300: {window_ms: [200, 600], polarity: positive}}
  by_complexity: {kind: averages, epochs: erp, by: [stimulus_type, complexity]}
  by_block: {kind: averages, epochs: erp, by: [stimulus_type, block, complexity]}
  onsets:
    kind: onset_latency
    title: Onset latencies
    epochs: onset
    by: [stimulus_type, block, complexity]
    window_ms: [200, 600]
    peak: nearest_middle
    fraction: 0.5
    tolerance_uv: 0.005

classifiers:
  shrinkage_lda: {kind: shrinkage_lda, epochs: decoding, bin_ms: 80, clip_percent: 2.5, extension: true}

evaluations:
  speller: {kind: speller, rule: sum, title: Spelling by segments, extension: true}
  against_chance: {kind: permutation, title: AUC against chance, permutations: 39, extension: true}
  unseen_participant: {kind: across_participants, rule: sum, title: Training on other participants, extension: true}

selections:
  segments: {table: p3b, where: {stimulus_type: segment}}
  characters: {table: p3b, where: {stimulus_type: character}}
  targets: {where: {trial_type: target}}
  nontargets: {where: {trial_type: nontarget}}

statistics:
  demographics: {kind: demographics, title: Participants}
  segments:
    kind: mixed_model
    title: Segments
    select: segments
    formula: amplitude_uv ~ block + frequency + complexity + is_target + (1 | subject) + (1 | stimulus)
  segments_interaction:
    kind: mixed_model
    title: Segments, with frequency × complexity
    select: segments
    formula: amplitude_uv ~ block + frequency * complexity + is_target + (1 | subject) + (1 | stimulus)
    reduced: amplitude_uv ~ block + frequency + complexity + is_target + (1 | subject) + (1 | stimulus)
  segment_targets:
    kind: mixed_model
    title: Target segments
    select: [segments, targets]
    formula: amplitude_uv ~ block + frequency + complexity + (1 | subject) + (1 | stimulus)
  segment_nontargets:
    kind: mixed_model
    title: Non-target segments
    select: [segments, nontargets]
    formula: amplitude_uv ~ block + frequency + complexity + (1 | subject) + (1 | stimulus)
  segment_distance:
    kind: mixed_model
    title: Target segments, with the distance to the previous target
    select: [segments, targets]
    formula: amplitude_uv ~ block + frequency + complexity + target_distance + (1 | subject) + (1 | stimulus)
    reduced: amplitude_uv ~ block + frequency + complexity + (1 | subject) + (1 | stimulus)
  characters:
    kind: mixed_model
    title: Characters
    select: characters
    formula: amplitude_uv ~ block + complexity + is_target + (1 | subject) + (1 | stimulus)
  character_targets:
    kind: mixed_model
    title: Target characters
    select: [characters, targets]
    formula: amplitude_uv ~ block + complexity + (1 | subject) + (1 | stimulus)
  character_nontargets:
    kind: mixed_model
    title: Non-target characters
    select: [characters, nontargets]
    formula: amplitude_uv ~ block + complexity + (1 | subject) + (1 | stimulus)
  character_distance:
    kind: mixed_model
    title: Target characters, with the distance to the previous target
    select: [characters, targets]
    formula: amplitude_uv ~ block + complexity + target_distance + (1 | subject) + (1 | stimulus)
    reduced: amplitude_uv ~ block + complexity + (1 | subject) + (1 | stimulus)
  onset_model:
    kind: mixed_model
    title: Onset latency
    table: onsets
    formula: onset_ms ~ block + stimulus_type + complexity + (1 | subject)

key_figure: figure3_complexity
claims:
  complexity_lowers_p3b:
    text: The more segments the intended letter has, the smaller the P3b to its segments.
    place: Abstract; Results
    test: segment_targets
    where: {term: complexity}
    expect: negative
    published: t = −2.665, p < .01
  frequency_leaves_p3b:
    text: The P3b does not depend on how many letters share a segment.
    place: Abstract; Results
    test: segment_targets
    where: {term: frequency}
    expect: no difference
    within: 0.1
    published: not significant
  segment_targets_evoke_p3b:
    text: Target segments evoke a larger P3b than non-target segments.
    place: Results
    test: segments
    where: {term: is_targetTRUE}
    expect: positive
    published: t = 8.54, p < .0001
  character_targets_evoke_p3b:
    text: Target characters evoke a larger P3b than non-target characters.
    place: Results
    test: characters
    where: {term: is_targetTRUE}
    expect: positive
    published: t = 7.822, p < .0001
  distance_raises_segment_p3b:
    text: The P3b to a segment grows with the distance to the previous target.
    place: Results
    test: segment_distance
    where: {term: target_distance}
    expect: positive
    published: t = 4.903, p < .0001
  distance_raises_character_p3b:
    text: The P3b to a character grows with the distance to the previous target.
    place: Results
    test: character_distance
    where: {term: target_distance}
    expect: positive
    published: t = 2.880, p < .01
  complexity_survives_distance:
    text: A letter's complexity still lowers the P3b to its segments when the distance to the previous target is allowed for.
    place: Results
    test: segment_distance
    where: {term: complexity}
    expect: negative
    published: t = −2.454, p < .05
  later_block_lowers_p3b:
    text: Segments evoke a smaller P3b in the third block than in the second.
    place: Results
    test: segments
    where: {term: block}
    expect: negative
    published: t = −2.70, p < .01
  complexity_leaves_characters:
    text: A letter's complexity does not change the P3b to whole characters.
    place: Results
    test: character_targets
    where: {term: complexity}
    expect: no difference
    within: 0.4
    published: not significant
  complexity_leaves_nontargets:
    text: A letter's complexity does not change the response to non-target segments.
    place: Results
    test: segment_nontargets
    where: {term: complexity}
    expect: no difference
    within: 0.4
    published: not significant
  complexity_leaves_onset:
    text: A letter's complexity does not delay the P3b's onset.
    place: Results
    test: onset_model
    where: {term: complexity}
    expect: no difference
    within: 10
    published: p > .1
  onset_alike_throughout:
    text: The P3b's onset is the same in every block, and for segments and characters.
    place: Results
    test: onset_model
    where: {term: [block, stimulus_typesegment]}
    expect: no difference
    within: 25
    published: both p > .1
  load_or_expectancy:
    text: Complex letters lower the P3b either by their load on working memory, or by a belief that targets are more frequent.
    place: Abstract; Discussion
    untestable: The design measures neither, and cannot tell them apart, as the paper says itself.

labels:
  shrinkage_lda: shrinkage LDA
  segment_distance: target segments
  onset_model: onset latency
  p3b: P3b

figures:
  figure1_design:
    title: Figure 1. The task
    caption: One letter's three blocks of ten stimuli, with characters, segments, and both. (A) The displays. (B) Their timing.
    panels:
      - kind: screens
        table: timing_events
        glyphs:  # The paper's text gives no shapes. These suit the simulated font.
          "0": "..... #.... .#... ..#.. ...#. ....# ....."
          "1": "##### ..... ..... ..... ..... ..... ....."
          "2": "..... ..... ..... ##### ..... ..... ....."
          "3": "#.... #.... #.... #.... #.... #.... #...."
          "4": "..... ..... ..... ..... ..... ..... #####"
          "5": "....# ....# ....# ....# ..... ..... ....."
          "6": "..... ..... ..... ....# ....# ....# ....#"
          "7": "#...# .#.#. ..#.. ..... ..... ..... ....."
          "8": "..... ..... ..... ..... ..#.. .#.#. #...#"
          "9": "..#.. ..#.. ..#.. ..#.. ..#.. ..#.. ..#.."
      - {kind: timeline, table: timing_events}
  figure2_font:
    title: Figure 2. The font
    caption: The letters that hold each segment, each segment's frequency, and each letter's complexity.
    panels:
      - kind: font
        table: p3b
        glyphs:  # These are the same shapes as in figure 1.
          "0": "..... #.... .#... ..#.. ...#. ....# ....."
          "1": "##### ..... ..... ..... ..... ..... ....."
          "2": "..... ..... ..... ##### ..... ..... ....."
          "3": "#.... #.... #.... #.... #.... #.... #...."
          "4": "..... ..... ..... ..... ..... ..... #####"
          "5": "....# ....# ....# ....# ..... ..... ....."
          "6": "..... ..... ..... ....# ....# ....# ....#"
          "7": "#...# .#.#. ..#.. ..... ..... ..... ....."
          "8": "..... ..... ..... ..... ..#.. .#.#. #...#"
          "9": "..#.. ..#.. ..#.. ..#.. ..#.. ..#.. ..#.."
  figure3_complexity:
    title: Figure 3. Target segments by letter complexity
    caption: Grand averages at Pz over blocks 2 and 3.
    panels:
      - kind: lines
        table: by_complexity
        value: target_uv
        where: {stimulus_type: segment}
        colour: complexity
        shade: p3b
        label: Amplitude (µV)
        height_in: 2.6
  figure_s1_blocks:
    title: Supplementary figure 1. By block and stimulus type
    caption: Grand averages at Pz of targets, non-targets and their difference, by letter complexity.
    panels:
      - kind: lines
        table: by_block
        value: [target_uv, nontarget_uv, effect_uv]
        colour: complexity
        band: none
        shade: p3b
        label: Amplitude (µV)
        rows: [stimulus_type, block]
        columns: measure
        height_in: 1.4
  diagnostics:
    title: Diagnostics of the mixed models
    caption: Residuals against fitted values (top; in µV, but ms for onset latency) and against normal quantiles (bottom).
    panels:
      - {kind: residuals, table: [segments_residuals, segment_distance_residuals, characters_residuals, onset_model_residuals]}
