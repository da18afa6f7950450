"""Times a tuned fit of PcaRdaKde and of BciPy 2.0.1's model, on one simulated calibration."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import json
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

from erpbci.classifiers import PcaRdaKde
from peers import peer_python

EPOCHS = Path(__file__).resolve().parents[1] / "tests/oracles/bcipy/epochs.npz"
MIN_RATIO = 30
AUC_TOLERANCE = 0.01
BCIPY_PINS = ["numpy==1.24.4", "scipy==1.10.1", "scikit-learn==1.2.2"]

# BciPy's model imports its display and acquisition packages, which a fit never calls.
BCIPY_FIT = """
import json, sys, time
from unittest.mock import MagicMock
import numpy as np

for attempt in range(50):
    try:
        from bcipy.signal.model.pca_rda_kde.pca_rda_kde import PcaRdaKdeModel
        break
    except ModuleNotFoundError as error:
        sys.modules[error.name] = MagicMock(__path__=[], __spec__=None)

data = np.load(sys.argv[1])
epochs, labels = data["X"].astype(float).swapaxes(0, 1), data["y"]
start = time.process_time()
model = PcaRdaKdeModel(k_folds=10).fit(epochs, labels)
print(json.dumps({"seconds": time.process_time() - start, "auc": model.auc}))
"""


def main() -> int:
    python = peer_python("bcipy", BCIPY_PINS, no_deps=["bcipy==2.0.1"])
    with tempfile.TemporaryDirectory() as folder:  # BciPy may write a log where it runs
        command = [str(python.absolute()), "-c", BCIPY_FIT, str(EPOCHS)]
        output = subprocess.check_output(command, cwd=folder, text=True)
    bcipy = json.loads(output.splitlines()[-1])

    data = np.load(EPOCHS)
    epochs, labels, model = data["X"], data["y"], PcaRdaKde()
    times = timeit.repeat(lambda: model.fit(epochs, labels), timer=time.process_time, number=1)
    seconds = np.median(times)
    ratio = bcipy["seconds"] / seconds
    print(f"One fit on {' × '.join(map(str, epochs.shape))}, CPU time and out-of-fold AUC")
    print(f"BciPy 2.0.1  {bcipy['seconds']:7.3f} s  {bcipy['auc']:.4f}")
    print(f"PcaRdaKde    {seconds:7.3f} s  {model.auc_:.4f}")
    print(f"{ratio:.0f} times as fast (target: {MIN_RATIO}, with AUC within {AUC_TOLERANCE})")
    return int(ratio < MIN_RATIO or abs(model.auc_ - bcipy["auc"]) > AUC_TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
