"""Simulates the information transfer rate (ITR) of a multi-class session with early stopping."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import OfClassifiers, Pause, Probability
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import numpy as np

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.tables.collecting import Results


class ItrSimulation(OfClassifiers):
    """Simulates multi-class sessions, from the classifier's binary accuracy and the measured
    interval between stimuli, and gives their information transfer rate (ITR)."""

    kind: Literal["itr_simulation"]
    n_classes: int = Field(default=6, ge=2, le=1000)
    """A round shows this many stimuli, one for each class."""
    max_rounds: int = Field(default=15, ge=1, le=200)
    """A selection ends after this many rounds at the latest."""
    threshold: Probability = 0.95
    """A selection ends earlier once a class has this posterior probability."""
    pause_s: Pause = 7
    """This is the time between selections."""
    minutes: float = Field(default=60, gt=0, le=600)
    """This is the length of a session."""
    sessions: int = Field(default=20, ge=2, le=1000)
    """This many sessions are simulated. Their spread gives the Monte Carlo error."""
    halves: bool = False
    """If true, the table `_halves` gives the same for the earlier and the later half of the epochs,
    each cross-validated by itself. A `held_out_choice` can choose on one half and score on the
    other."""

    layouts: ClassVar = {
        "": Layout(
            "Simulated information transfer rate.",
            "classifier validation",
            "soa_ms balanced_accuracy accuracy mean_repetitions itr_bits_per_min "
            "itr_error_bits_per_min selection_s n_symbols",
        ),
        "_halves": Layout(
            "Simulated information transfer rate, from each half of the epochs alone.",
            "classifier half",
            "balanced_accuracy itr_bits_per_min itr_error_bits_per_min",
            detail=True,
        ),
    }
    glossary: ClassVar = {
        "itr_error_bits_per_min": "Monte Carlo standard error of the ITR.",
        "half": "1 for the earlier half of the epochs, and 2 for the later.",
    }

    def tables(self, name: str) -> dict[str, Layout]:
        tables = super().tables(name)
        return tables if self.halves else {name: tables[name]}

    def sentence(self, labels: Labels) -> str:
        text = (
            f"Use with {self.n_classes} classes was simulated at the recorded pace, in "
            f"{self.sessions} sessions of {self.minutes:g} minutes. A selection stopped "
            f"at a posterior of {self.threshold:g} or after {self.max_rounds} rounds, with "
            f"{self.pause_s:g} s until the next. Scores were unit Gaussians as far apart as the "
            "balanced accuracy implied, and the information transfer rate (ITR) followed Wolpaw"
        )
        if self.halves:
            text += (
                ". This was repeated for the earlier and the later half of the epochs, each "
                "cross-validated in held-out folds of its own"
            )
        return text

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.measures.intervals import intervals_s

        for name in self.classifier_names(cv):
            for validation in cv.validations(name):
                with results.at(classifier=name, validation=validation) as out:
                    accuracy = cv.scores(name, validation).summary()["balanced_accuracy"]
                    soa_s = intervals_s(cv.cell.stimuli).mean()
                    simulated = simulate_sessions(accuracy, soa_s, self, cv.rng(name, "itr"))
                    out.add(soa_ms=1000 * soa_s, balanced_accuracy=accuracy, **simulated)
            if not self.halves:
                continue
            for half in (1, 2):
                with results.at(f"{results.name}_halves", classifier=name, half=half) as out:
                    accuracy = _accuracy_in_half(cv, name, half)
                    soa_s = intervals_s(cv.cell.stimuli).mean()
                    simulated = simulate_sessions(
                        accuracy, soa_s, self, cv.rng(name, f"itr {half}")
                    )
                    out.add(balanced_accuracy=accuracy, **simulated)


def _accuracy_in_half(cv: CrossValidation, name: str, half: int) -> float:
    """Return the held-out balanced accuracy within the earlier (1) or the later (2) half.

    Folds over all epochs would not do. Each half would then train the other half's classifiers, and
    the errors of the two accuracies would be correlated.
    """
    import numpy as np

    from erpbci.evaluation.folds import choose_unit, held_out_folds

    detector = cv.detector(name)
    two_folds = held_out_folds(detector.trials, 2, choose_unit(detector.trials))
    halves = sorted({tuple(fold.train) for fold in two_folds})
    if len(halves) < 2 or not all(map(len, halves)):
        raise NotComputable("the epochs cannot be cut in two")
    in_half = detector.subset(np.array(halves[half - 1]))
    unit = choose_unit(in_half.trials)
    folds = held_out_folds(in_half.trials, cv.validation.folds, unit)
    folds = in_half.without_disagreeing_sessions(folds, unit)
    return in_half.cross_validate(folds).summary()["balanced_accuracy"]


def simulate_sessions(
    balanced_accuracy: float, soa_s: float, settings: ItrSimulation, rng: np.random.Generator
) -> dict[str, float]:
    """Simulate the sessions, and return the mean of their results as the columns of one row.

    The scores of both classes are unit Gaussians, as far apart as the accuracy implies.
    """
    import numpy as np
    from scipy.special import ndtri

    from erpbci.evaluation.spelling.itr import bits_per_minute

    distance = 2 * ndtri(np.clip(balanced_accuracy, 0.5, 1 - 1e-12))
    round_s, session_s = settings.n_classes * soa_s, 60 * settings.minutes
    max_selections = int(session_s / (round_s + settings.pause_s)) + 1
    sessions = []
    for _ in range(settings.sessions):
        rounds, is_right = _simulate_selections(distance, max_selections, settings, rng)
        elapsed_s = np.cumsum(rounds * round_s + settings.pause_s)
        n_completed = max(1, int(np.searchsorted(elapsed_s, session_s, side="right")))
        accuracy = is_right[:n_completed].mean()
        selection_s = elapsed_s[n_completed - 1] / n_completed
        itr = bits_per_minute(accuracy, settings.n_classes, selection_s)
        sessions.append((accuracy, rounds[:n_completed].mean(), selection_s, itr))
    accuracies, mean_rounds, durations_s, itrs = np.transpose(sessions)
    return {
        "accuracy": accuracies.mean(),
        "mean_repetitions": mean_rounds.mean(),
        "n_symbols": settings.n_classes,
        "selection_s": durations_s.mean(),
        "itr_bits_per_min": itrs.mean(),
        "itr_error_bits_per_min": itrs.std(ddof=1) / np.sqrt(len(itrs)),
    }


def _simulate_selections(
    distance: float, n_selections: int, settings: ItrSimulation, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the number of rounds that each selection takes, and whether its choice is right."""
    import numpy as np

    sums = rng.standard_normal((settings.n_classes, settings.max_rounds, n_selections))
    sums[0] += distance  # The attended class is class 0.
    for number in range(1, settings.max_rounds):  # This is far faster than cumsum along this axis.
        sums[:, number] += sums[:, number - 1]
    log_odds = sums - sums.max(axis=0)  # These are the odds of each class against the leading one.
    log_odds *= distance
    leader_posterior = 1 / np.exp(log_odds, out=log_odds).sum(axis=0)
    stops = leader_posterior >= settings.threshold
    stops[-1] = True
    rounds = stops.argmax(axis=0) + 1
    return rounds, sums[:, rounds - 1, np.arange(n_selections)].argmax(axis=0) == 0
