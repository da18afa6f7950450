"""A detector that combines the scores of other detectors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from erpbci.errors import NotComputable
from erpbci.evaluation.detectors import Detector, EstimatorDetector, Model
from erpbci.evaluation.folds import Rows


@dataclass
class FusedDetector(Detector):
    """Logistic regression on the members' scores, trained on their out-of-fold scores."""

    members: list[EstimatorDetector]
    """The detectors to combine. All hold the same trials, in the same order."""

    def fit(self, train: Rows) -> Model:
        inner = [member.inner_scores(train) for member in self.members]
        inner_values = np.transpose([scores.values for scores in inner])
        combiner = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
        combiner.fit(inner_values, self.is_target[inner[0].rows])
        member_models = [member.fit(train) for member in self.members]

        def fused_model(rows: Rows) -> NDArray[np.float64]:
            values = np.transpose([model(rows) for model in member_models])
            return combiner.decision_function(values)

        return fused_model

    def coarse_features(self) -> NDArray[np.float64]:
        return np.hstack([member.coarse_features() for member in self.members])

    def channel_names(self) -> list[str]:
        return list(dict.fromkeys(name for member in self.members for name in member.channels))

    def with_labels(self, is_target: NDArray[np.bool_]) -> Self:
        members = [member.with_labels(is_target) for member in self.members]
        return replace(self, is_target=is_target, members=members)

    def subset(self, rows: Rows) -> Self:
        members = [member.subset(rows) for member in self.members]
        return replace(super().subset(rows), members=members)

    def appended_to(self, others: Sequence[Any]) -> Self:
        members = [
            member.appended_to([other.members[position] for other in others])
            for position, member in enumerate(self.members)
        ]
        return replace(super().appended_to(others), members=members)


def fuse(members: list[EstimatorDetector]) -> FusedDetector:
    """Return a detector that combines the members, on the trials that all of them have.

    The members' epochs may differ in length. Each trial gets the earliest start and the latest end
    among them, so that the folds avoid every overlap.
    """
    key = [name for name in ("trial", "stimulus") if name in members[0].trials]
    indices = [pd.MultiIndex.from_frame(member.trials[key].astype(str)) for member in members]
    common = indices[0]
    for index in indices[1:]:
        common = common[common.isin(index)]
    if common.empty:
        raise NotComputable("the members have no trial in common")
    subsets = [
        member.subset(index.get_indexer(common))
        for member, index in zip(members, indices, strict=True)
    ]
    trials = subsets[0].trials.assign(
        start_s=np.min([subset.trials["start_s"] for subset in subsets], axis=0),
        end_s=np.max([subset.trials["end_s"] for subset in subsets], axis=0),
    )
    is_target = subsets[0].is_target
    aligned = [replace(subset, trials=trials, is_target=is_target) for subset in subsets]
    return FusedDetector(trials, is_target, aligned)
