"""Models of a classifier's scores, including how they depend on neighbouring stimuli.

When stimuli come fast, their responses overlap. A target then also changes the scores of its
neighbours, and the noise of neighbouring scores is correlated. The sequence rule allows for both.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg

from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.selections import Match, Selection, symbol_matrix
from erpbci.evaluation.spelling.settings import NEIGHBOURS
from erpbci.measures.intervals import intervals_s

EFFECT_LAGS = np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
NOISE_LAGS = 10
"""The noise of scores that are more than this many stimuli apart is taken to be uncorrelated."""
MIN_TARGETS = 40
"""The sequence model needs this many training targets."""
PACE_TOLERANCE = 0.1
"""The interval between stimuli may differ from that in training by this share."""
MAX_STIMULI = 1000
"""The sequence rule takes selections of at most this many stimuli, since it needs their covariance
matrix."""
MIN_NOISE_POWER = 0.05
"""At every frequency, the noise has at least this share of its variance as power. Otherwise some
frequency could seem to be free of noise."""
RECOVERY_S = 0.3
"""A target soon after another has a smaller response. This is the time constant of its recovery."""
SUPPRESSIONS = np.linspace(0, 1, 6)
"""The values of `ScoreModel.suppression` that are tried."""
MIN_SUPPRESSION_EVIDENCE = 4
"""A suppression above 0 must lower the residual sum of squares by this many residual variances."""


@dataclass
class ScoreModel:
    """Scores as the effects of the targets on themselves and their neighbours, plus noise."""

    effects: NDArray[np.float64]
    """A target's effect on the scores at EFFECT_LAGS stimuli from it. If scores are taken to be
    independent, it holds only the effect on the target's own score."""
    autocovariance: NDArray[np.float64]
    """The autocovariance of the stationary noise, from lag 0."""
    interval_s: float
    """The time from one stimulus to the next in training."""
    suppression: float = 0.0
    """The share of its effects that a target would lose if it came directly after another."""

    @property
    def is_sequence(self) -> bool:
        """Whether the model allows for neighbouring stimuli."""
        return len(self.effects) > 1

    def match(self, selection: Selection, stimuli: pd.DataFrame, onsets_s: NDArray) -> Match:
        """Compare each symbol's expected scores with the observed ones, allowing for the noise.

        `stimuli` are all that the selection showed, and `onsets_s` are the onsets of its epochs.
        A constant offset of the scores has no effect. The last epochs of a repetition hold
        responses to the first stimuli of the next one, and these are part of the expected scores.
        But the choice after a repetition uses no later epoch.
        """
        if not self.is_sequence:
            return selection.match(self.effects[0], self.autocovariance[0])
        all_expected = self._expected_scores(selection.symbols, stimuli, onsets_s)
        lags = np.abs(np.subtract.outer(onsets_s, onsets_s)) / self.interval_s
        noise = np.interp(lags, np.arange(NOISE_LAGS + 2), np.pad(self.autocovariance, (0, 1)))

        shape = (selection.n_repetitions, len(selection.symbols))
        agreement, energy = np.zeros((len(selection.scores), *shape)), np.zeros(shape)
        for last in range(selection.n_repetitions):
            rows = selection.repetition <= last
            if rows.sum() < 2:
                continue
            expected = all_expected[rows]
            factor = linalg.cho_factor(noise[np.ix_(rows, rows)], check_finite=False)
            weights = linalg.cho_solve(factor, expected, check_finite=False)
            # Remove the part of the weights that would respond to a constant offset.
            offset = linalg.cho_solve(factor, np.ones(rows.sum()), check_finite=False)
            weights -= np.outer(offset / offset.sum(), weights.sum(axis=0))
            agreement[:, last] = selection.scores[:, rows] @ weights
            energy[last] = np.sum(expected * weights, axis=0)
        return Match(agreement, energy)

    def _expected_scores(
        self, symbols: list[str], stimuli: pd.DataFrame, onsets_s: NDArray
    ) -> NDArray[np.float64]:
        """Return the mean score of each epoch if each symbol were intended: (epochs, symbols)."""
        is_target = symbol_matrix(stimuli["symbols"].to_numpy(), symbols)
        shown_s = stimuli["onset"].to_numpy()
        lags = np.subtract.outer(onsets_s, shown_s) / self.interval_s
        padded_lags = np.arange(-NEIGHBOURS - 1, NEIGHBOURS + 2)
        effects = np.interp(lags, padded_lags, np.pad(self.effects, 1))
        return effects @ (is_target - self.suppression * _recency(is_target, shown_s))


def _recency(is_target: NDArray, onsets_s: NDArray) -> NDArray[np.float64]:
    """Return 1 for a target directly after another, falling to 0 for one long after it.

    `is_target` and the result have shape (stimuli, symbols). Non-targets get 0.
    """
    latest_target_s = np.maximum.accumulate(np.where(is_target, onsets_s[:, None], -np.inf))
    since_target_s = onsets_s[1:, None] - latest_target_s[:-1]
    return is_target * np.pad(np.exp(-since_target_s / RECOVERY_S), ((1, 0), (0, 0)))


def usual_interval_s(stimuli: pd.DataFrame) -> float:
    """Return the mean time from one stimulus to the next.

    It is 0 if some stimuli share an onset, as pairs of a row and a column do.
    """
    if stimuli.duplicated(["recording", "onset"]).any():
        return 0.0
    return float(intervals_s(stimuli.sort_values("onset")).mean())


def independent_model(training: Scores) -> ScoreModel:
    """Fit two Gaussians of equal variance to out-of-fold scores, ignoring their neighbours."""
    values, is_target = training.values, training.is_target[training.rows]
    distance = values[is_target].mean() - values[~is_target].mean()
    variance = np.var(values - distance * is_target)
    return ScoreModel(np.array([max(distance, 0)]), np.array([max(variance, 1e-12)]), 0)


def sequence_model(training: Scores, interval_s: float) -> ScoreModel | None:
    """Fit the sequence model to out-of-fold scores, for use on stimuli `interval_s` apart.

    The result is None if training had too few targets or another pace, or if its targets did not
    score above its non-targets.
    """
    trials = training.trials.iloc[training.rows][["recording", "onset"]].assign(
        is_target=training.is_target[training.rows],
        score=np.concatenate([values - values.mean() for values in training.by_fold]),
    )
    trials = trials.sort_values(["recording", "onset"])
    n_targets, training_interval_s = trials["is_target"].sum(), usual_interval_s(trials)
    has_same_pace = abs(interval_s - training_interval_s) < PACE_TOLERANCE * training_interval_s
    if n_targets < MIN_TARGETS or not has_same_pace:
        return None

    slots = _time_slots(trials, training_interval_s)
    fit = _fit_effects(trials, slots, training_interval_s)
    autocovariance = _tapered_autocovariance(fit.residuals, slots)
    if not fit.has_full_rank or fit.effects[NEIGHBOURS] <= 0 or autocovariance[0] <= 0:
        return None
    power = 2 * np.fft.rfft(autocovariance, 1024).real - autocovariance[0]
    autocovariance[0] += max(MIN_NOISE_POWER * autocovariance[0] - power.min(), 0)
    effects = _shrunk_effects(fit.effects, autocovariance, n_targets)
    return ScoreModel(effects, autocovariance, training_interval_s, fit.suppression)


def _time_slots(trials: pd.DataFrame, interval_s: float) -> NDArray[np.int_]:
    """Return each trial's place on a regular grid. Pauses and missing epochs leave empty slots."""
    longest_step = NOISE_LAGS + 1
    steps = (trials.groupby("recording")["onset"].diff() / interval_s).round()
    return steps.fillna(longest_step).clip(1, longest_step).to_numpy(int).cumsum()


class _EffectsFit(NamedTuple):
    """A regression of the scores on the labels of the neighbouring stimuli."""

    cost: float
    suppression: float
    effects: NDArray[np.float64]
    has_full_rank: bool
    residuals: NDArray[np.float64]


def _fit_effects(trials: pd.DataFrame, slots: NDArray[np.int_], interval_s: float) -> _EffectsFit:
    """Fit the effects by least squares for each of SUPPRESSIONS, and return the best fit."""
    labels = np.zeros(slots[-1] + NOISE_LAGS + 1)
    labels[slots] = trials["is_target"]
    recency = _recency(labels[:, None], np.arange(len(labels)) * interval_s)[:, 0]
    scores = trials["score"].to_numpy()
    fits = []
    for suppression in SUPPRESSIONS.tolist():
        response_sizes = (labels - suppression * recency)[slots[:, None] - EFFECT_LAGS]
        design = np.column_stack([response_sizes, np.ones(len(slots))])
        weights, _, rank, _ = np.linalg.lstsq(design, scores)
        residuals = scores - design @ weights
        penalty = MIN_SUPPRESSION_EVIDENCE if suppression > 0 else 0
        cost = np.mean(residuals**2) * (len(scores) + penalty)
        fits.append(_EffectsFit(cost, suppression, weights[:-1], rank == len(weights), residuals))
    return min(fits, key=lambda fit: fit.cost)


def _tapered_autocovariance(residuals: NDArray, slots: NDArray[np.int_]) -> NDArray[np.float64]:
    """Return the autocovariance at lags 0 to NOISE_LAGS, tapered by a quarter of a cosine."""
    n_lags = NOISE_LAGS + 1
    series = np.zeros(slots[-1] + n_lags)
    series[slots] = residuals
    products = [series[lag:] @ series[: len(series) - lag] for lag in range(n_lags)]
    return np.array(products) / len(slots) * np.cos(np.pi / 2 * np.arange(n_lags) / n_lags)


def _shrunk_effects(effects: NDArray, autocovariance: NDArray, n_targets: int) -> NDArray:
    """Return the effects, shrunk towards those of an ideal linear classifier.

    The ideal effects have the shape of the noise's autocovariance. A departure from that shape is
    kept only as far as it exceeds its own sampling error.
    """
    ideal = effects[NEIGHBOURS] * autocovariance[np.abs(EFFECT_LAGS)] / autocovariance[0]
    sampling_error = 2 * NEIGHBOURS * autocovariance[0] / n_targets
    kept_share = 1 - sampling_error / max(np.sum((effects - ideal) ** 2), sampling_error)
    return ideal + kept_share * (effects - ideal)
