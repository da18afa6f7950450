# This is `standard`, together with other values that published work has used for its main choices.
# To use it, write `extends: standard_variants` in place of `extends: standard`.
# docs/variants.md explains the results. To drop a line in your study, set that setting to null.
extends: standard

variants:
  # 0.1 Hz is from ERP CORE (Kappenman et al. 2021, NeuroImage 225, 117465), and 1 Hz is from Klee
  # et al. (2022). `standard` has 0.2 Hz.
  epochs.erp.filter.highpass_hz: [0.1, 1]
  # 300 to 600 ms is from ERP CORE, and 300 to 450 ms is from Klee et al. (2022). `standard` has 250
  # to 600 ms.
  measures.erp.components.P300.window_ms: [[300, 600], [300, 450]]
  # A fixed limit of 100 µV is from Barachant's notebook "P300 with Muse". `standard` rejects epochs
  # that are outliers for their participant.
  epochs.erp.reject: [{outlier_sd: null, peak_to_peak_uv: 100}]
  # 0.25 Hz keeps more of a slow P300, and is what `erpbci init` drafts. `standard` has 1 Hz. Both
  # are listed, so that a study with either one is tried with the other.
  epochs.decoding.filter.highpass_hz: [0.25, 1]
