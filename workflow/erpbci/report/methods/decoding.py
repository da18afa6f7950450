"""The Methods of the classifiers: what each is, what it was given, and how it was validated."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from erpbci.kinds.classifiers.base import Classifier
from erpbci.report.labels import Readable
from erpbci.report.methods import signal
from erpbci.settings.cross_validation import PublishedFolds
from erpbci.settings.wording import quoted
from erpbci.studies.study import Study
from erpbci.tables.storage import Tables

UNITS = {
    "selection": "whole selections (all the stimuli shown for one symbol)",
    "sequence": "whole inquiries or repetitions",
    "recording": "whole recordings",
    "block": "contiguous stretches of time",
}


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """From (name, text): the names that share each text."""
    groups = defaultdict(list)
    for name, text in pairs:
        groups[text].append(name)
    return groups


class Decoding:
    def __init__(self, study: Study, tables: Tables) -> None:
        self.study, self.labels = study, Readable(study.labels)
        self.rows = tables["classification"].frame.dropna(subset="auc")
        self.has_sessions = signal.sessions_of(tables["recordings"].frame).max() > 1
        ran = set(self.rows["classifier"])
        self.ran = {name: each for name, each in study.classifiers.items() if name in ran}

    def named(self, names: Iterable[str]) -> str:
        return quoted(self.labels[name] for name in names)

    def given(self, name: str, each: Classifier) -> str:
        if not (epochs := each.epochs_used()) or each.kind == "uniform":
            return ""
        text = " of ".join([*each.details(), signal.epochs_name(self.study, epochs)])
        if "channels" in self.rows:
            cells = self.rows.loc[self.rows["classifier"] == name, "channels"]
            text += f" at {signal.channel_list(cells)}" * bool(cells.count())
        flagged = signal.flagged(self.study, each, [epochs])
        return text + f", with flagged epochs {flagged}" * bool(flagged)

    def task(self) -> str:
        cell = "participant, condition and session"
        cell = cell if self.study.sessions == "separate" else "participant and condition"
        return f"Classifiers told targets from non-targets within each {cell}."

    def classifiers(self, extension: bool) -> list[str]:
        """Each method once, and then each input once."""
        own = {name: each for name, each in self.ran.items() if each.extension == extension}
        sentences = []
        methods = ((name, each.sentence(self.labels).rstrip(". ")) for name, each in own.items())
        for method, names in _grouped(methods).items():
            plural, verb = ("s", "were") if names[1:] else ("", "was")
            sentences.append(f"The classifier{plural} {self.named(names)} {verb} {method}.")
        for given, names in _grouped((n, self.given(n, each)) for n, each in own.items()).items():
            whose = f"The input of {self.named(names)}"
            if len(names) == len(own):
                whose = "Their input" if names[1:] else "Its input"
            sentences += [f"{whose} was {given}."] * bool(given)
        return sentences

    def held_out(self, rows: pd.DataFrame) -> list[str]:
        units = " or ".join(UNITS.get(unit, unit) for unit in rows["held_out"].dropna().unique())
        iaf = " and the IAF" * any(each.kind == "alpha_power" for each in self.ran.values())
        sentences = [
            f"Held-out performance came from cross-validation in up to "
            f"{self.study.validation.folds} folds of {units}. Training epochs that overlapped a "
            "test epoch were dropped, and whatever a classifier learns or tunes came from the "
            f"training fold alone; preprocessing{iaf} came from all of the data."
        ]
        if self.study.sessions == "pooled" and self.has_sessions:
            sentences.append(
                "Where a participant had several sessions, each had folds of its own, and a long "
                "one more. A fold's training set left out a stretch of every session, and all of "
                "any whose target-minus-non-target average disagreed with that of the fold's "
                "session, judged on training epochs."
            )
        sentences.append(
            "The area under the ROC curve (AUC) was the mean over folds, weighted by their pairs "
            "of a target and a non-target. Accuracy, and balanced accuracy (the mean of the two "
            "classes' accuracies), were taken over all test epochs together."
        )
        if bounded := set(
            rows.loc[rows.reindex(columns=["auc_low"]).count(axis=1) > 0, "classifier"]
        ):
            lacking = [name for name in self.ran if name not in bounded]
            sentences.append(
                "A participant's AUC had a 95 % score interval that allows for dependence within "
                "inquiries, or short runs of stimuli, and for training on the same data"
                + f" (not for {self.named(lacking)})" * bool(lacking)
                + "."
            )
        return sentences

    def published_folds(self, name: str) -> str:
        own = self.ran[name].as_published
        folds = own if isinstance(own, PublishedFolds) else self.study.validation.as_published
        return folds.wording() if folds else ""

    def as_published(self, names: list[str]) -> list[str]:
        users = _grouped((name, self.published_folds(name)) for name in names)
        ways = [way + f" for {self.named(own)}" * (len(users) > 1) for way, own in users.items()]
        lacking = [name for name in self.ran if name not in names]
        sentences = [
            f"A second validation, as published, used {', and '.join(ways)}"
            + f" (not for {self.named(lacking)})" * (bool(lacking) and len(users) == 1)
            + "; these folds take no account of epochs that overlap, and count alike in the AUC."
        ]
        if any(self.ran[name].kind == "alpha_power" for name in names):
            sentences.append(
                "In it, the alpha classifiers' scaling and any tuned windows came from all of the "
                "data, test folds included."
            )
        return sentences

    def validation(self) -> list[str]:
        rows = self.rows
        held, published = (rows[rows["validation"] == v] for v in ("held_out", "as_published"))
        sentences = self.held_out(held) if len(held) else []
        names = [name for name in self.ran if name in set(published["classifier"])]
        return sentences + (self.as_published(names) if names else [])
