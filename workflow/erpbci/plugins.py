"""The classes on which a project's own Python files build. The manual has two examples."""

from erpbci.errors import NotComputable
from erpbci.kinds.classifiers._any_estimator import WaveformClassifier
from erpbci.kinds.evaluations.base import Evaluation
from erpbci.kinds.measures.base import EpochMeasure
from erpbci.kinds.panels.base import Panel
from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.layout import Layout

__all__ = [
    "EpochMeasure",
    "Evaluation",
    "Layout",
    "NotComputable",
    "Panel",
    "Statistic",
    "WaveformClassifier",
]
