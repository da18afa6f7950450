"""Calibrate the AUC's interval for each shipped classifier that calibration_decoding.py leaves out.

    python benchmarks/calibration_classifiers.py [--datasets N] [CLASSIFIER ...]

The datasets are those of calibration_decoding.py, in the design of short RSVP with equal runs.
Stepwise LDA is missing, because erpbci gives it no interval.
"""

import argparse
import sys
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from calibration_decoding import EFFECTS, RATE_HZ, Classifier, coverage, of_estimator
from calibration_designs import Design
from calibration_rates import FEWEST_DATASETS, TOO_WIDE, Rate, report
from erpbci.classifiers import (
    AlphaClassifier,
    PcaRdaKde,
    ShrinkageLda,
    UniformGuess,
    XdawnTangentSvm,
)
from erpbci.classifiers.block_toeplitz import BlockToeplitzLda
from erpbci.evaluation.detectors import Detector, EstimatorDetector
from erpbci.evaluation.fusion import fuse
from erpbci.evaluation.pipelines import PipelineDetector
from erpbci.kinds.classifiers.pipeline import PipelineClassifier
from erpbci.parsing.yaml_files import read_yaml

DESIGN = Design("rsvp", "short", "equal")
MOABB_STUDY = Path(__file__).parents[1] / "config/studies/chevallier2024.yaml"
WINDOW_SEARCH = ([0, 100], [200, 300, 400])


def of_power(model: str, search: tuple | None = None) -> Classifier:
    """Return an alpha classifier. It is given exp(signal / 2), which is skewed as power is."""
    estimator = AlphaClassifier(model, RATE_HZ, 0, 0, 300, window_ms=400, search=search)
    return lambda dataset: replace(
        dataset, features=np.exp(dataset.features / 2), estimator=estimator
    )


def of_pipeline(settings: dict) -> Classifier:
    """Return a classifier of the kind `pipeline`, with its search if it has one."""
    kind = PipelineClassifier.model_validate(settings)
    estimator, grid = kind.estimator(0), kind.grid()
    return lambda dataset: PipelineDetector(
        **vars(dataset) | {"estimator": estimator}, grid=grid, unit="auto", seed=0
    )


def fusion(dataset: EstimatorDetector) -> Detector:
    """Combine shrinkage LDA with the logistic regression of power, as klee2022 does."""
    return fuse([of_estimator(ShrinkageLda())(dataset), of_power("logistic")(dataset)])


def classifiers() -> dict[str, Classifier]:
    """Return the classifiers by name."""
    seeds = count()
    found = {
        "uniform": lambda dataset: replace(dataset, estimator=UniformGuess(next(seeds))),
        "toeplitz_lda": of_estimator(BlockToeplitzLda()),
        "pca_rda_kde": of_estimator(PcaRdaKde()),
        "xdawn_tangent_svm": of_estimator(XdawnTangentSvm()),
        "fusion": fusion,
    }
    for model in ("logistic", "svc", "tangent_space"):
        found[f"alpha_{model}"] = of_power(model)
        found[f"alpha_{model}_tuned"] = of_power(model, WINDOW_SEARCH)
    for name, settings in read_yaml(MOABB_STUDY)["classifiers"].items():
        if "steps" in settings:
            found[name] = of_pipeline(settings)
    return found


def rates(datasets: int = FEWEST_DATASETS, names: Iterable[str] = ()) -> Iterator[Rate]:
    known = classifiers()
    for name in names or known:
        for effect, size in EFFECTS.items():
            rng = np.random.default_rng(zlib.crc32(f"{name} {effect}".encode()))
            counts = coverage(DESIGN, size, known[name], datasets, rng)
            rate = Rate(f"AUC interval, {name}", f"{DESIGN}, {effect}", "coverage", *counts)
            yield rate if size else replace(rate, admitted=TOO_WIDE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Coverage of the AUC's interval.")
    parser.add_argument("names", nargs="*", metavar="CLASSIFIER", help="by default, all")
    parser.add_argument("--datasets", type=int, default=FEWEST_DATASETS)
    arguments = parser.parse_args()
    sys.exit(report(rates(arguments.datasets, arguments.names)))
