"""Is it the brain? Tries to decode the classes from signals that hold no brain response.

Two signals are tried: the eye channels alone, and the EEG from before the brain can know the class.
A third check, on a stimulus's place in its train, needs a classifier's scores and is in
`evaluation/score_controls.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.reduced_signal import EARLY_MS, RATE_HZ, ReducedSignal, whitening, windows
from erpbci.controls.remedies import Finding
from erpbci.controls.result import ControlResult
from erpbci.problems import Problem, Severity
from erpbci.recordings.recording import CLASSES
from erpbci.settings.wording import listed, span

EYES, EARLY = "eye_channels", "first_milliseconds"
LATE_LAGS = np.arange(round(0.1 * RATE_HZ), round(0.8 * RATE_HZ), 3)
NEIGHBOURS_S = np.arange(-1.025, 0.3, 0.05)
"""The edges of the intervals, around a stimulus, in which its neighbours are counted."""
FEWEST_PER_CLASS, N_FOLDS = 10, 5
LEAST_AUC, SURE_Z = 0.6, 3.1
EYE_RATIO = 2
"""The check fails only if the class difference at the eyes is this many times as large as that of
three quarters of the scalp channels.
"""
EARLY_SHARE = 1 / 3
"""The check fails only if the early class difference is at least this share of the later one. A
filter spreads a smaller share of a true response back in time.
"""
TOO_FEW = f"It takes {FEWEST_PER_CLASS} stimuli of each class."


@dataclass
class BrainFeatures:
    """What the control keeps of one recording in one condition.

    Arrays have one row per stimulus.
    """

    is_target: NDArray[np.bool_]
    late_uv: dict[str, NDArray[np.float32]]
    early_uv: dict[str, NDArray[np.float32]]
    neighbours: NDArray[np.float32]
    """The numbers of other stimuli, and of other targets, in each of `NEIGHBOURS_S`."""
    eyes: list[str]


def features(reduced: ReducedSignal, chosen: NDArray[np.bool_]) -> BrainFeatures:
    """Return the features of the chosen stimuli. Stimuli of unknown class are left out."""
    onsets_s = reduced.stimuli["onset"].to_numpy()
    is_target = (reduced.stimuli["trial_type"] == "target").to_numpy(bool)
    chosen = chosen & reduced.stimuli["trial_type"].isin(CLASSES).to_numpy()
    edges_s = onsets_s[chosen, None] + NEIGHBOURS_S
    counts = np.diff([np.searchsorted(times, edges_s) for times in (onsets_s, onsets_s[is_target])])
    counts[..., np.searchsorted(NEIGHBOURS_S, 0) - 1] = 0  # This is the stimulus itself.
    late_uv = windows(reduced.signal_uv, reduced.samples[chosen], LATE_LAGS)
    return BrainFeatures(
        is_target[chosen],
        {name: late_uv[..., column] for column, name in enumerate(reduced.channels)},
        {name: values[chosen] for name, values in reduced.early_uv.items()},
        np.hstack([counts[0], counts[1]], dtype=np.float32),
        reduced.eyes,
    )


def check_brain(runs: Sequence[BrainFeatures], eyes_are_corrected: bool) -> list[Finding]:
    """Return the results of both checks, for the runs of one participant in one condition."""
    runs = [run for run in runs if len(run.is_target)]
    is_target = np.concatenate([np.zeros(0, bool), *(run.is_target for run in runs)])
    if min(is_target.sum(), (~is_target).sum()) < FEWEST_PER_CLASS:
        return [Finding(ControlResult("brain", check, TOO_FEW)) for check in (EYES, EARLY)]
    # Each fold takes the same part of every run, so that a copied run does not raise these AUCs.
    lengths = [len(run.is_target) for run in runs]
    folds = np.concatenate([np.arange(n) * N_FOLDS // n for n in lengths])
    channels, late_uv = _on_shared_channels([run.late_uv for run in runs])
    is_eye = np.isin(channels, runs[0].eyes)
    eyes = [name for name in channels if name in runs[0].eyes]
    scalp_uv = late_uv if is_eye.all() else late_uv[..., ~is_eye]
    return [
        Finding(_check_eyes(late_uv, is_eye, eyes, is_target, folds, eyes_are_corrected)),
        _check_early(runs, scalp_uv, is_target, folds),
    ]


def _on_shared_channels(runs: list[dict[str, NDArray]]) -> tuple[list[str], NDArray]:
    """Return the channels that every run has, and their values as (stimuli, times, channels)."""
    channels = [name for name in runs[0] if all(name in run for run in runs)]
    if not channels:
        return [], np.zeros((0, 0, 0))
    return channels, np.concatenate([np.dstack([run[name] for name in channels]) for run in runs])


def _difference(values: NDArray, is_target: NDArray[np.bool_]) -> NDArray:
    """Return the mean of the targets' rows minus that of the other rows."""
    weights = np.where(is_target, 1 / is_target.sum(), -1 / (~is_target).sum())
    return np.tensordot(weights.astype(values.dtype), values, 1)


def quick_auc(values: NDArray, is_target: NDArray[np.bool_], folds: NDArray) -> tuple[float, bool]:
    """Return the held-out AUC for (stimuli, times, channels), and whether it is clearly high.

    The classifier projects on the difference of the class means, after the channels have been
    decorrelated. Large differences get more weight, so that one channel among many is found.
    """
    values = values - values.mean(axis=0)
    limits = 3 * values.std(axis=0)
    samples = values.clip(-limits, limits).reshape(-1, values.shape[2])
    white = (samples @ whitening(samples.T @ samples / len(samples))).reshape(len(values), -1)

    n_won = n_pairs = variance = 0.0
    for fold in range(N_FOLDS):
        train = folds != fold
        if is_target[train].all() or not is_target[train].any():
            continue
        weights = _difference(white[train], is_target[train])
        scores, labels = white[~train] @ (weights * np.abs(weights)), is_target[~train]
        others, targets = np.sort(scores[~labels]), scores[labels]
        n_won += sum(np.searchsorted(others, targets, side).sum() for side in ("left", "right")) / 2
        n_pairs += len(targets) * len(others)
        variance += len(targets) * len(others) * (len(labels) + 1) / 12
    auc = float(n_won / n_pairs) if n_pairs else 0.5
    # Each epoch both trains and tests, which doubles the variance of Mann and Whitney's U.
    return auc, bool(auc >= LEAST_AUC and n_won - n_pairs / 2 > SURE_Z * np.sqrt(2 * variance))


def _check_eyes(
    late_uv: NDArray,
    is_eye: NDArray,
    eyes: list[str],
    is_target: NDArray,
    folds: NDArray,
    are_corrected: bool,
) -> ControlResult:
    """Fail if the eye channels decode, and their class difference is far larger than the scalp's.

    The brain's response reaches the eye channels too, but it is not larger there.
    """
    if is_eye.all() or not is_eye.any():
        why = "There is no good eye channel, Fp1 or Fp2."
        if is_eye.any():
            why = "There are only channels at the eyes."
        return ControlResult("brain", EYES, why)
    auc, is_high = quick_auc(late_uv[..., is_eye], is_target, folds)
    difference_uv = _difference(late_uv, is_target)
    eye_uv = np.abs(difference_uv[:, is_eye]).max(axis=1)
    peak = eye_uv.argmax()
    scalp_uv = np.percentile(np.abs(difference_uv[:, ~is_eye]).max(axis=0), 75)
    evidence = (
        f"From {listed(eyes)} alone, targets are detected with an AUC of {auc:.2f}. The classes "
        f"differ there by up to {eye_uv[peak]:.1f} µV, at {LATE_LAGS[peak] * 1000 / RATE_HZ:.0f} "
        f"ms, and by at most {scalp_uv:.1f} µV on most other channels."
    )
    problem = None
    if is_high and eye_uv[peak] > EYE_RATIO * scalp_uv:
        remedy = "The study corrects for the eyes, so check that nothing of this is left."
        severity: Severity = "note"
        if not are_corrected:
            severity = "serious"
            remedy = (
                "To see what is left without them, give every set of epochs in the study "
                f"`ocular: {{method: regression, channels: [{', '.join(eyes)}]}}`."
            )
        message = f"{evidence} So the eyes move after one class, which may pass for a response."
        problem = Problem("eyes_tell_class", message, remedy, severity, "epochs")
    return ControlResult("brain", EYES, evidence, auc, "AUC", problem)


def _check_early(
    runs: Sequence[BrainFeatures], late_uv: NDArray, is_target: NDArray, folds: NDArray
) -> Finding:
    """Fail if the classes can be decoded from the unfiltered signal around the onset.

    The responses to neighbouring stimuli are regressed out first.
    """
    channels, early_uv = _on_shared_channels([run.early_uv for run in runs])
    if not channels:
        return Finding(ControlResult("brain", EARLY, "The runs share no good EEG channel."))
    early_uv = early_uv - early_uv.mean(axis=1, keepdims=True)
    neighbours = np.concatenate([run.neighbours for run in runs]).astype(float)
    neighbours -= neighbours.mean(axis=0)
    gram = neighbours.T @ neighbours + 1e-3 * np.eye(neighbours.shape[1])
    flat_uv = early_uv.reshape(len(early_uv), -1)
    overlap_uv = neighbours @ np.linalg.solve(gram, neighbours.T @ flat_uv)
    early_uv = (flat_uv - overlap_uv).astype(np.float32).reshape(early_uv.shape)

    auc, is_high = quick_auc(early_uv, is_target, folds)
    sizes_uv = np.ptp(_difference(early_uv, is_target), axis=0)
    later_uv = 0.0
    if late_uv.size:  # Two standard errors are taken off, or artefacts would pass for a response.
        error_uv = late_uv.std(axis=0) * np.sqrt(1 / is_target.sum() + 1 / (~is_target).sum())
        later_uv = max((np.abs(_difference(late_uv, is_target)) - 2 * error_uv).max(), 0)
    evidence = (
        f"From {span((EARLY_MS[0], EARLY_MS[-1]))} alone, targets are detected with an AUC of "
        f"{auc:.2f}. The classes differ there by up to {sizes_uv.max():.1f} µV, and later by "
        f"at least {later_uv:.1f} µV."
    )
    problem, bad_channels = None, []
    if is_high and sizes_uv.max() > EARLY_SHARE * later_uv:
        effects = sizes_uv / (early_uv.std(axis=(0, 1)) + 1e-9)
        worst = np.array(channels)[effects > effects.max() / 2].tolist()
        remedy = (
            "Check `events.delay_ms`, the order of the classes, and the cables of the trigger and "
            "the loudspeaker."
        )
        if len(worst) <= len(channels) / 2:
            remedy += f" The difference is largest in {listed(worst)}, so a leak would be there."
            bad_channels = worst
        else:
            remedy += (
                " It is on most channels, so let the classifiers' epochs begin after it, as with "
                "`window_ms: [100, 800]`. Filters spread it, so some may remain."
            )
        message = (
            f"{evidence} That is too early for the brain. A trigger or the stimulus may leak into "
            "the EEG, the markers may come late, or each may have the class of the stimulus before."
        )
        problem = Problem("class_known_too_early", message, remedy, "serious", "events")
    result = ControlResult("brain", EARLY, evidence, auc, "AUC", problem)
    return Finding(result, bad_channels=bad_channels)
