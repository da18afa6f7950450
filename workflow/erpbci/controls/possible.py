"""Is it possible? No true AUC is below chance, and no true effect is huge or exactly nothing."""

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.result import ControlResult
from erpbci.problems import Problem, Severity
from erpbci.settings.wording import span

BELOW_CHANCE, EFFECT_SIZE = "auc_below_chance", "effect_size"
WIDER = 1.5
"""By chance, one 95 % interval in forty lies wholly below the true AUC. So an AUC fails only if its
interval is still below 0.5 when made this many times as wide, which is a 99.7 % interval.
"""
LARGEST_UV, SMALLEST_UV = 75, 0.02
SURE_Z = 3
COMMONER = 2
"""Targets are suspect if there are more than this many for each non-target."""
P300_MS, P300_SITES = (250, 500), ("Cz", "CPz", "Pz")


def check_auc(classifier: str, auc: float, low: float | None, high: float | None) -> ControlResult:
    """Return whether a held-out AUC with this 95 % interval lies below chance."""
    if low is None or high is None:
        return ControlResult("possible", BELOW_CHANCE, "The AUC has no interval.", part=classifier)
    evidence = f"The held-out AUC of `{classifier}` is {auc:.2f} ({low:.2f} to {high:.2f})."
    problem = None
    if high < 0.5:
        severity: Severity = "serious" if auc + WIDER * (high - auc) < 0.5 else "note"
        message = f"{evidence} That is below chance, so what is learnt is wrong in the other folds."
        remedy = (
            "Look for runs whose classes are swapped, or whose signal is shifted or inverted, and "
            "`exclude` them. If sessions differ, give the study `sessions: separate`."
        )
        if severity == "note":
            message = f"{evidence} That is a little below chance, as happens at times in noise."
            remedy = ""
        problem = Problem(BELOW_CHANCE, message, remedy, severity, f"classifiers.{classifier}")
    return ControlResult("possible", BELOW_CHANCE, evidence, auc, "AUC", problem, classifier)


def check_effect_size(
    epochs: str, data_uv: NDArray, is_target: NDArray[np.bool_], is_kept: NDArray[np.bool_]
) -> ControlResult:
    """Return whether the largest class difference in (epochs, channels, times) is plausible.

    Even noise alone gives a difference far above `SMALLEST_UV`.
    """
    classes = is_target & is_kept, ~is_target & is_kept
    if min(rows.sum() for rows in classes) < 2:
        return ControlResult("possible", EFFECT_SIZE, "A class has under two epochs.", part=epochs)
    weights = (classes[0] / classes[0].sum() - classes[1] / classes[1].sum()).astype(data_uv.dtype)
    sizes_uv = np.abs([weights @ data_uv[:, row] for row in range(data_uv.shape[1])])
    row, column = np.unravel_index(sizes_uv.argmax(), sizes_uv.shape)
    size_uv, values_uv = float(sizes_uv[row, column]), data_uv[:, row, column].astype(float)
    error_uv = np.sqrt(sum(values_uv[rows].var(ddof=1) / rows.sum() for rows in classes))
    evidence = f"In the epochs `{epochs}`, the classes differ by up to {size_uv:.3g} µV."
    problem = None
    if size_uv < SMALLEST_UV:
        problem = Problem(
            "effect_of_no_size",
            f"{evidence} Noise alone would give more, so the signal is gone or is in another unit.",
            "Check the dataset's `unit` and `gain`, and the epochs' `reference` and `ocular`.",
            "serious",
            f"epochs.{epochs}",
        )
    elif size_uv - SURE_Z * error_uv > LARGEST_UV:
        problem = Problem(
            "effect_too_large",
            f"{evidence} No response of the brain is that large at the scalp.",
            "Check the dataset's `unit` and `gain`. If they are right, an artefact follows one "
            "class: give the epochs `reject: {peak_to_peak_uv: 150}`.",
            "serious",
            f"epochs.{epochs}",
        )
    return ControlResult("possible", EFFECT_SIZE, evidence, size_uv, "µV", problem, epochs)


def swapped_classes(
    data_uv: NDArray,
    channels: list[str],
    times_ms: NDArray,
    is_target: NDArray[np.bool_],
    is_kept: NDArray[np.bool_],
) -> Problem | None:
    """Return a problem if the non-targets are the rare stimuli, and also have the P300.

    Neither sign is enough alone. Some designs have frequent targets, and some references invert
    the P300. No classifier shows the swap, since the AUC is the same either way.
    """
    in_window = (times_ms >= P300_MS[0]) & (times_ms <= P300_MS[1])
    if is_target.sum() <= COMMONER * (~is_target).sum() or not in_window.any():
        return None
    rows = [row for row, name in enumerate(channels) if name in P300_SITES]
    means_uv = data_uv[..., in_window].mean(axis=2)[:, rows or slice(None)].mean(axis=1)
    targets_uv, others_uv = means_uv[is_target & is_kept], means_uv[~is_target & is_kept]
    error_uv = np.sqrt(sum(own.var(ddof=1) / len(own) for own in (targets_uv, others_uv)))
    if others_uv.mean() - targets_uv.mean() <= SURE_Z * error_uv:
        return None
    message = (
        f"The classes seem to be swapped. Targets are {100 * is_target.mean():.0f} % of the "
        f"stimuli, and the rare non-targets are more positive from {span(P300_MS)}, as in a P300."
    )
    remedy = "Check which markers are listed under `events.target` and `events.nontarget`."
    return Problem("classes_swapped", message, remedy, "serious", "events")
