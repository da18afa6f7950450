"""Shows at which channels and times a classifier finds its information."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.kinds.evaluations.base import OfClassifiers
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.tables.collecting import Results


class Pattern(OfClassifiers):
    """Gives the activation pattern: each sample's covariance with the standardised held-out score.
    Unlike a classifier's weights, it can be read as a brain response (Haufe et al., 2014)."""

    kind: Literal["pattern"]

    layouts: ClassVar = {
        "": Layout("Activation patterns.", "classifier channel time_ms", "pattern_uv", detail=True)
    }
    glossary: ClassVar = {"pattern_uv": "Covariance of the signal with the standardised score."}

    def sentence(self, labels: Labels) -> str:
        return (
            "The activation pattern was the signal's covariance with the held-out score, "
            "standardised within each fold (Haufe et al., 2014)"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        import numpy as np

        for name in self.classifier_names(cv):
            with results.at(classifier=name) as out:
                classifier = cv.classifiers[name]
                if not isinstance(classifier, OnWaveforms):
                    raise NotComputable("only a classifier of waveforms has a pattern")
                scores = cv.held_out(name)
                standardised = [(fold - fold.mean()) / (fold.std() or 1) for fold in scores.by_fold]
                epochs = cv.cell.epochs(classifier.epochs, classifier.reject)
                rows, weights = scores.rows, np.concatenate(standardised)
                for index, channel in enumerate(epochs.channels):
                    pattern_uv = weights @ epochs.data_uv[rows, index] / len(rows)
                    out.add(channel=channel, time_ms=epochs.times_ms, pattern_uv=pattern_uv)
