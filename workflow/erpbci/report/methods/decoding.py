"""The Methods of the classifiers: what each is, what it was given, and how it was validated."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import pandas as pd

from erpbci.report.labels import Readable
from erpbci.report.methods import signal
from erpbci.settings.cross_validation import PublishedFolds
from erpbci.settings.wording import listed, quoted
from erpbci.studies.study import Study
from erpbci.tables.storage import Tables

HELD_OUT_UNITS = {
    "selection": "whole selections (all the stimuli shown for one symbol)",
    "sequence": "whole inquiries or repetitions",
    "recording": "whole recordings",
    "block": "contiguous stretches of time",
}
SEVERAL_SESSIONS = (
    "Where a participant had several sessions, each had folds of its own, and a long session had "
    "more folds. A fold's training set left out one stretch of every session. It left out a whole "
    "session if that session's target-minus-non-target average disagreed with the average of the "
    "fold's own session. This was judged on training epochs."
)
MEASURES_OF_PERFORMANCE = (
    "The area under the ROC curve (AUC) was the mean over folds, with each fold weighted by its "
    "number of pairs of a target and a non-target. Accuracy, and balanced accuracy (the mean of "
    "the two classes' accuracies), were taken over all test epochs together."
)


def _names_by_text(texts: Mapping[str, str]) -> dict[str, list[str]]:
    """Turn a text for each name into the list of names that share each text."""
    names = defaultdict(list)
    for name, text in texts.items():
        names[text].append(name)
    return names


class DecodingMethods:
    """The Methods' sentences about the classifiers. One that gave no AUC is left out."""

    def __init__(self, study: Study, tables: Tables) -> None:
        self.study = study
        self.labels = Readable(study.labels)
        self.rows = tables["classification"].frame.dropna(subset="auc")
        self.has_sessions = signal.sessions_of(tables["recordings"].frame).max() > 1
        with_auc = set(self.rows["classifier"])
        self.ran = {name: kind for name, kind in study.classifiers.items() if name in with_auc}

    def task(self) -> str:
        """Return the opening sentence, which says on which epochs one classifier was trained."""
        cell = ["participant"]
        if "condition" in self.rows and self.rows["condition"].nunique() > 1:
            cell.append("condition")
        if self.study.sessions == "separate" and self.has_sessions:
            cell.append("session")
        return f"Targets and non-targets were classified separately for each {listed(cell)}."

    def classifiers(self, extension: bool) -> list[str]:
        """Return sentences on the classifiers' methods, and then on their input.

        With `extension`, they describe the classifiers that go beyond the paper, and otherwise the
        rest.
        """
        wanted = [name for name in self.ran if self.ran[name].extension == extension]
        methods = {name: self.ran[name].sentence(self.labels).rstrip(". ") for name in wanted}
        sentences = []
        for method, names in _names_by_text(methods).items():
            if len(names) > 1:
                sentences.append(f"The classifiers {self._named(names)} were {method}.")
            else:
                sentences.append(f"The classifier {self._named(names)} was {method}.")
        for given, names in _names_by_text({name: self._input(name) for name in wanted}).items():
            if not given:
                continue
            who = f"The classifier{'s' if len(names) > 1 else ''} {self._named(names)}"
            if names == wanted:
                who = "They" if len(names) > 1 else "It"
            sentences += [f"{who} used {given}.", *self._features(names)]
        return sentences

    def _features(self, names: list[str]) -> list[str]:
        """Return the sentence on the features of classifiers that use the same epochs, if any."""
        users = _names_by_text({name: " of ".join(self.ran[name].details()) for name in names})
        if len(users) == 1:
            whose = "Their" if len(names) > 1 else "Its"
            return [f"{whose} features were {text}." for text in users if text]
        uses = [f"for {self._named(users[text])}, {text}" for text in users if text]
        return [f"The features were, {'; '.join(uses)}."]

    def validation(self) -> list[str]:
        """Return the sentences about the held-out validation and about the published one."""
        held_out = self.rows[self.rows["validation"] == "held_out"]
        published = set(self.rows.loc[self.rows["validation"] == "as_published", "classifier"])
        sentences = self._held_out(held_out) if len(held_out) else []
        if names := [name for name in self.ran if name in published]:
            sentences += self._as_published(names)
        return sentences

    def _named(self, names: Iterable[str]) -> str:
        """Return the labels of these classifiers as a list in words."""
        return quoted(self.labels[name] for name in names)

    def _exceptions(self, included: Iterable[str]) -> str:
        """Return ` (not for “name”)` for the classifiers that are not `included`, or nothing."""
        included = set(included)
        others = [name for name in self.ran if name not in included]
        return f" (not for {self._named(others)})" if others else ""

    def _input(self, name: str) -> str:
        """Return the epochs that a classifier was given, in words, or nothing if it reads none."""
        classifier = self.ran[name]
        epochs = classifier.epochs_used()
        if not epochs or not classifier.reads_signal():
            return ""
        text = signal.epochs_name(self.study, epochs)
        if "channels" in self.rows:
            channels = self.rows.loc[self.rows["classifier"] == name, "channels"]
            if channels.count():
                text += f" at {signal.channel_list(channels)}"
        if signal.keeps_artefacts(self.study, classifier, [epochs]):
            text += ", without artefact rejection"
        return text

    def _held_out(self, rows: pd.DataFrame) -> list[str]:
        """Return the sentences about the held-out validation, from its rows of the table."""
        units = [HELD_OUT_UNITS.get(unit, unit) for unit in rows["held_out"].dropna().unique()]
        from_all_data = ["preprocessing"]
        for classifier in self.ran.values():
            from_all_data += classifier.taken_from_all_data()
        sentences = [
            f"Held-out performance came from cross-validation in up to "
            f"{self.study.validation.folds} folds of {' or '.join(units)}.",
            "Training epochs that overlapped a test epoch were dropped.",
            "All fitting and tuning used the training fold alone, whereas "
            f"{listed(dict.fromkeys(from_all_data))} used all of the data.",
        ]
        if self.study.sessions == "pooled" and self.has_sessions:
            sentences.append(SEVERAL_SESSIONS)
        sentences.append(MEASURES_OF_PERFORMANCE)
        if "auc_low" in rows and rows["auc_low"].notna().any():
            with_interval = rows.loc[rows["auc_low"].notna(), "classifier"]
            sentences.append(
                "A participant's AUC had a 95 % score interval that allows for dependence within "
                "inquiries, or short runs of stimuli, and for training on the same data"
                f"{self._exceptions(with_interval)}."
            )
        return sentences

    def _published_folds(self, name: str) -> str:
        """Return a classifier's published folds in words: its own, or else the study's."""
        folds = self.ran[name].as_published
        if isinstance(folds, PublishedFolds):
            return folds.wording()
        of_study = self.study.validation.as_published
        return of_study.wording() if of_study else ""

    def _as_published(self, names: list[str]) -> list[str]:
        """Return the sentences about the published validation, which these classifiers had."""
        users = _names_by_text({name: self._published_folds(name) for name in names})
        if len(users) == 1:
            used = next(iter(users)) + self._exceptions(names)
        else:
            used = ", and ".join(f"{folds} for {self._named(users[folds])}" for folds in users)
        caveats = dict.fromkeys(self.ran[name].published_folds_caveat() for name in names)
        return [
            f"A second validation, as published, used {used}.",
            "This validation took no account of overlapping epochs, and gave every fold the "
            "same weight in the AUC.",
            *filter(None, caveats),
        ]
