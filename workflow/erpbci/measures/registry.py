"""The function behind each `kind` of measure."""

from collections.abc import Callable

from erpbci.measures import alpha, behaviour, discriminability, erp, overlap, spectra, trials

MEASURES: dict[str, Callable[..., None]] = {
    "erp": erp.measure_erp,
    "variance": erp.measure_variance,
    "averages": erp.measure_averages,
    "onset_latency": erp.measure_onset_latency,
    "mean_amplitude": trials.measure_mean_amplitude,
    "signed_auc": discriminability.measure_signed_auc,
    "overlap": overlap.measure_overlap,
    "iaf": spectra.measure_iaf,
    "steady_state": spectra.measure_steady_state,
    "alpha": alpha.measure_alpha,
    "counting": behaviour.measure_counting,
    "timing": behaviour.measure_timing,
}
