"""Times StepwiseLda and a plain version that refits least squares for every candidate."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
import time
import timeit
from pathlib import Path

import numpy as np

from erpbci.classifiers import StepwiseLda

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from classifiers.plain_classifiers import erp_epochs, stepwise

MIN_RATIO = 50


def main() -> int:
    epochs, labels = erp_epochs(0, count=7500, channels=7, times=20, amplitude=0.5)
    start = time.process_time()
    expected, _ = stepwise(epochs.reshape(len(epochs), -1), labels)
    plain_seconds = time.process_time() - start

    model = StepwiseLda()
    times = timeit.repeat(lambda: model.fit(epochs, labels), timer=time.process_time, number=5)
    seconds = np.median(times) / 5
    is_same = list(model.selected_) == sorted(expected[: model.max_features])
    ratio = plain_seconds / seconds
    print("One fit on 7,500 × 140, CPU time")
    print(f"plain least squares  {plain_seconds:7.3f} s")
    print(f"StepwiseLda          {seconds:7.3f} s")
    print(f"{len(model.selected_)} features, {'the same' if is_same else 'NOT the same'}")
    print(f"{ratio:.0f} times as fast (target: {MIN_RATIO})")
    return int(ratio < MIN_RATIO or not is_same)


if __name__ == "__main__":
    sys.exit(main())
