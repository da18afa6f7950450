"""The ITR that a binary accuracy would give in a multi-class session with early stopping."""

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
    """The ITR of a simulated multi-class session, from binary accuracy and the measured SOA."""

    kind: Literal["itr_simulation"]
    n_classes: int = Field(default=6, ge=2, le=1000)
    """Stimuli in a round."""
    max_rounds: int = Field(default=15, ge=1, le=200)
    """A selection ends after this many rounds at the latest."""
    threshold: Probability = 0.95
    """It ends earlier once a class has this posterior."""
    pause_s: Pause = 7
    """Time between selections."""
    minutes: float = Field(default=60, gt=0, le=600)
    """Length of a session."""
    sessions: int = Field(default=20, ge=2, le=1000)
    """Sessions simulated; their spread gives the Monte Carlo error."""
    halves: bool = False
    """Add the table `_halves`: the same for the earlier and the later half of the epochs, each
    cross-validated by itself. A `held_out_choice` can choose on one and score on the other."""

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
        return (
            f"Use with {self.n_classes} classes was simulated at the recorded pace, in "
            f"{self.sessions} sessions of {self.minutes:g} minutes. A selection stopped "
            f"at a posterior of {self.threshold:g} or after {self.max_rounds} rounds, with "
            f"{self.pause_s:g} s until the next. Scores were unit Gaussians as far apart as the "
            "balanced accuracy implied, and the information transfer rate (ITR) followed Wolpaw"
        ) + self.halves * (
            ". This was repeated for the earlier and the later half of the epochs, each "
            "cross-validated in held-out folds of its own"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.measures.intervals import intervals_s

        for name in cv.chosen(self):
            for validation in cv.validations(name):
                with results.at(classifier=name, validation=validation) as out:
                    accuracy = cv.scores(name, validation).summary()["balanced_accuracy"]
                    soa_s = intervals_s(cv.cell.stimuli).mean()
                    use = simulate_sessions(accuracy, soa_s, self, cv.rng(name, "itr"))
                    out.add(soa_ms=1000 * soa_s, balanced_accuracy=accuracy, **use)
            for half in (1, 2) if self.halves else ():
                with results.at(f"{results.name}_halves", classifier=name, half=half) as out:
                    accuracy = _accuracy_in_half(cv, name, half)
                    soa_s = intervals_s(cv.cell.stimuli).mean()
                    use = simulate_sessions(accuracy, soa_s, self, cv.rng(name, f"itr {half}"))
                    out.add(balanced_accuracy=accuracy, **use)


def _accuracy_in_half(cv: CrossValidation, name: str, half: int) -> float:
    """Folds over all epochs would not do: each half would train the other's classifiers, and
    the two would share their luck."""
    import numpy as np

    from erpbci.evaluation.folds import choose_unit, held_out_folds, session_numbers

    whole = cv.detector(name)
    cut = held_out_folds(whole.trials, 2, choose_unit(whole.trials))
    halves = sorted({tuple(fold.train) for fold in cut})
    if len(halves) < 2 or not all(map(len, halves)):
        raise NotComputable("the epochs cannot be cut in two")
    own = whole.subset(np.array(halves[half - 1]))
    unit = choose_unit(own.trials)
    folds = held_out_folds(own.trials, cv.validation.folds, unit)
    folds = own.without_unlike_sessions(folds, session_numbers(own.trials, unit))
    return own.cross_validate(folds).summary()["balanced_accuracy"]


def simulate_sessions(
    balanced_accuracy: float, soa_s: float, settings: ItrSimulation, rng: np.random.Generator
) -> dict[str, float]:
    """Scores are unit Gaussians, as far apart as the accuracy implies; class 0 is attended."""
    import numpy as np
    from scipy.special import ndtri

    from erpbci.evaluation.spelling.itr import bits_per_minute

    distance = 2 * ndtri(np.clip(balanced_accuracy, 0.5, 1 - 1e-12))
    round_s, session_s = settings.n_classes * soa_s, 60 * settings.minutes
    most_selections = int(session_s / (round_s + settings.pause_s)) + 1
    sessions = []
    for _ in range(settings.sessions):
        sums = rng.standard_normal((settings.n_classes, settings.max_rounds, most_selections))
        sums[0] += distance
        for number in range(1, settings.max_rounds):  # far quicker than cumsum along this axis
            sums[:, number] += sums[:, number - 1]
        odds = sums - sums.max(axis=0)
        odds *= distance
        stops = 1 / np.exp(odds, out=odds).sum(axis=0) >= settings.threshold
        stops[-1] = True
        rounds = stops.argmax(axis=0) + 1
        right = sums[:, rounds - 1, np.arange(most_selections)].argmax(axis=0) == 0
        elapsed_s = np.cumsum(rounds * round_s + settings.pause_s)
        n = max(1, int(np.searchsorted(elapsed_s, session_s, side="right")))
        itr = bits_per_minute(right[:n].mean(), settings.n_classes, elapsed_s[n - 1] / n)
        sessions.append((right[:n].mean(), rounds[:n].mean(), elapsed_s[n - 1] / n, itr))
    accuracy, rounds, selection_s, itrs = np.transpose(sessions)
    return {
        "accuracy": accuracy.mean(),
        "mean_repetitions": rounds.mean(),
        "n_symbols": settings.n_classes,
        "selection_s": selection_s.mean(),
        "itr_bits_per_min": itrs.mean(),
        "itr_error_bits_per_min": itrs.std(ddof=1) / np.sqrt(len(itrs)),
    }
