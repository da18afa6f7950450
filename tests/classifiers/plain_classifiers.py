"""Slow and obvious versions of the fast classifiers, and data for both. Benchmarks use them too."""

import numpy as np
from scipy import signal, stats
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline

from erpbci.classifiers import wavelet_power

RATE_HZ, START_MS, WINDOW_SAMPLES = 150, -1250, 75


def one_target_in(rng, group, count):
    """Labels of `count` epochs, with one target at a random place in each `group` of them."""
    return rng.permuted(np.tile(np.arange(group) == 0, (count // group, 1)), axis=1).ravel()


def erp_epochs(seed, count=300, channels=4, times=40, amplitude=1.0):
    """Noise that is correlated over time and channels, and a P300 in a fifth of the epochs."""
    rng = np.random.default_rng(seed)
    is_target = one_target_in(rng, 5, count)
    noise = signal.lfilter([1], [1, -0.6], rng.normal(size=(count, channels + 1, times)))
    epochs = noise[:, 1:] + 0.7 * noise[:, :1]
    wave = np.exp(-0.5 * ((np.linspace(0, 800, times) - 400) / 70) ** 2)
    epochs[is_target] += amplitude * np.outer(np.linspace(2, 0.5, channels), wave)
    return epochs, is_target.astype(int)


def alpha_power(seed, count=300, channels=3, attenuation=0.5, during_ms=(300, 800)):
    """Power at 10.3 Hz over ±1250 ms, of 1/f noise and an alpha rhythm that targets attenuate."""
    rng = np.random.default_rng(seed)
    is_target = one_target_in(rng, 10, count)
    white = rng.normal(size=(2, count, channels + 1, 376))
    pink = signal.lfilter([1], [1, -0.9], white[0])
    alpha = 8 * signal.sosfiltfilt(
        signal.butter(2, [8, 12], "band", fs=RATE_HZ, output="sos"), white[1]
    )
    times_ms = START_MS + np.arange(376) * 1000 / RATE_HZ
    alpha[is_target] *= 1 - attenuation * ((during_ms[0] <= times_ms) & (times_ms < during_ms[1]))
    sources = pink + alpha
    epochs = (sources[:, 1:] + sources[:, :1]) * np.linspace(1, 1.5, channels)[:, np.newaxis]
    epochs = signal.sosfiltfilt(signal.butter(4, [1, 45], "band", fs=RATE_HZ, output="sos"), epochs)
    return wavelet_power(epochs, RATE_HZ, 10.3), is_target.astype(int)


class BaselineZScores(TransformerMixin, BaseEstimator):
    def __init__(self, baseline_ms=-600, response_ms=300):
        self.baseline_ms = baseline_ms
        self.response_ms = response_ms

    def fit(self, power, y=None):
        baseline = window(power, self.baseline_ms)
        baseline = np.clip(baseline, *np.percentile(baseline, [5, 95], axis=(0, 1)))
        self.mean_ = baseline.mean(axis=(0, 2), keepdims=True)
        self.deviation_ = baseline.std(axis=(0, 2), keepdims=True)
        return self

    def transform(self, power):
        z_scores = (window(power, self.response_ms) - self.mean_) / self.deviation_
        return z_scores.reshape(len(power), -1)


def window(power, start_ms):
    times_ms = START_MS + np.arange(power.shape[-1]) * 1000 / RATE_HZ
    first = np.abs(times_ms - start_ms).round(6).argmin()
    return power[..., first : first + WINDOW_SAMPLES]


def grid_search(power, labels, baselines_ms, responses_ms, **solver):
    """Mean balanced accuracy of shape (baselines, responses), from scikit-learn's GridSearchCV."""
    logistic = LogisticRegression(class_weight="balanced", **solver)
    pipeline = Pipeline([("z", BaselineZScores()), ("logistic", logistic)])
    grid = {"z__baseline_ms": baselines_ms, "z__response_ms": responses_ms}
    search = GridSearchCV(pipeline, grid, scoring="balanced_accuracy", cv=KFold(5), refit=False)
    accuracies = search.fit(power, labels).cv_results_["mean_test_score"]
    return accuracies.reshape(len(baselines_ms), len(responses_ms))


def least_squares(features, labels, columns):
    """The slopes of these columns, and the residual sum of squares."""
    design = np.column_stack([np.ones(len(labels)), features[:, columns]])
    slopes = np.linalg.lstsq(design, labels)[0]
    return slopes[1:], np.sum((labels - design @ slopes) ** 2)


def stepwise(features, labels, p_enter=0.10, p_remove=0.15):
    """The final model's features from the lowest p up, and the number of removals on the way."""

    def error(columns):
        return least_squares(features, labels, columns)[1]

    def p_value(smaller_error, larger_error, size):
        df = len(labels) - size - 1
        return stats.f.sf((larger_error - smaller_error) / (smaller_error / df), 1, df)

    def errors_without(model):
        return {out: error([kept for kept in model if kept != out]) for out in model}

    model, removals = [], 0
    while len(model) < features.shape[1]:
        errors = {new: error([*model, new]) for new in range(features.shape[1]) if new not in model}
        best = min(errors, key=errors.get)
        if p_value(errors[best], error(model), len(model) + 1) >= p_enter:
            break
        model.append(best)
        while True:
            errors = errors_without(model)
            worst = min(errors, key=errors.get)
            if p_value(error(model), errors[worst], len(model)) <= p_remove:
                break
            model.remove(worst)
            removals += 1
    return sorted(model, key=errors_without(model).get, reverse=True), removals
