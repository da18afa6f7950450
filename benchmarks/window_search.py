"""Compares AlphaClassifier's 10 × 10 window search with scikit-learn's GridSearchCV.

The peer is timed with its default solver, which stops at 100 iterations, short of the optimum.
Its choice is reported, but ours is judged by a second grid search that is run to convergence.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
import time
import timeit
import warnings
from pathlib import Path

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from erpbci.classifiers import AlphaClassifier

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from classifiers.plain_classifiers import alpha_power, grid_search

BASELINES_MS, RESPONSES_MS = np.linspace(-1050, -600, 10), np.linspace(150, 550, 10)
MIN_RATIO = 8
ACCURACY_TOLERANCE = 0.005


def main() -> int:
    power, labels = alpha_power(0, count=900, channels=5, attenuation=0.3)
    start = time.process_time()
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        plain = grid_search(power, labels, BASELINES_MS, RESPONSES_MS)
    plain_seconds = time.process_time() - start
    exact = grid_search(
        power, labels, BASELINES_MS, RESPONSES_MS, solver="newton-cholesky", tol=1e-8
    )

    model = AlphaClassifier(search=(BASELINES_MS, RESPONSES_MS))
    times = timeit.repeat(lambda: model.fit(power, labels), timer=time.process_time, number=1)
    seconds, ours = np.median(times), model.search_accuracies_
    chosen = (
        list(BASELINES_MS).index(model.baseline_start_ms_),
        list(RESPONSES_MS).index(model.response_start_ms_),
    )
    ratio = plain_seconds / seconds
    print("900 epochs × 5 channels × 75 samples, 100 pairs of windows, 5 folds, CPU time")
    print(f"GridSearchCV     {plain_seconds:7.3f} s")
    print(f"AlphaClassifier  {seconds:7.3f} s, final fit included")
    print(f"{ratio:.0f} times as fast (target: {MIN_RATIO})")
    for name, peer in (("default", plain), ("converged", exact)):
        print(
            f"By the {name} solver, the best pair has accuracy {peer.max():.4f} and ours "
            f"{peer[chosen]:.4f}; over the grid, accuracies differ by {abs(peer - ours).max():.4f} "
            "at most"
        )
    return int(ratio < MIN_RATIO or exact.max() - exact[chosen] > ACCURACY_TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
