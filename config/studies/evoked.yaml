# This study suits recordings of one kind of stimulus, or of several equal kinds. It averages each
# class under its own name, subtracts nothing and trains no classifier.
title: Evoked potentials
dataset: example

rois: {all: all, Cz: [Cz], Pz: [Pz]}
optional_rois: [Cz, Pz]

epochs:
  erp:
    filter: {highpass_hz: 0.2, lowpass_hz: 30, notch: true}
    resample_hz: 200
    window_ms: [-200, 800]
    baseline_ms: [-200, 0]
    noisy_channel_ratio: 6
    reject: {outlier_sd: 4}

measures:
  evoked:
    kind: evoked
    title: Amplitudes and latencies
    epochs: erp
    components:
      N100: {window_ms: [80, 150], polarity: negative}
      P200: {window_ms: [150, 250], polarity: positive}
      P300: {window_ms: [250, 600], polarity: positive}

statistics:
  evoked_tests: {kind: t_test, title: Amplitudes against zero, table: evoked, value: amplitude_uv}
  class_tests:
    {kind: t_test, title: Classes compared, table: evoked, value: amplitude_uv, compare: stimulus_class}

figures:
  evoked:
    title: Average waveforms
    caption: The response to each class of stimuli, with the windows in which it was measured.
    panels:
      - {kind: lines, table: evoked_waves, value: amplitude_uv, colour: stimulus_class, rows: condition,
         shade: evoked, height_in: 2}
  scalp:
    title: Where the responses lie
    caption: The mean amplitude in each component's window.
    panels:
      - {kind: topography, table: evoked_topography, value: amplitude_uv, rows: [condition, stimulus_class],
         columns: component}
