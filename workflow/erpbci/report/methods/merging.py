"""Describes a method once in the Methods, however many of a study's entries use it.

Two t tests give one sentence, for example, with “(AUC against 0.5; AUC against 0.7)” at its end.
"""

from collections import defaultdict
from collections.abc import Iterable

from erpbci.kinds.base import Kind
from erpbci.report.methods import signal
from erpbci.settings.wording import Labels, listed, quoted
from erpbci.studies.study import Study


class SentenceMerger:
    """Merges the kinds' descriptions, and remembers what earlier paragraphs have said."""

    def __init__(self, study: Study, labels: Labels) -> None:
        self.study = study
        self.labels = labels
        self.already_said: set[str] = set()

    def forget(self) -> None:
        """Allow every sentence to be said again."""
        self.already_said.clear()

    def merge(self, kinds: Iterable[Kind]) -> list[str]:
        """Return the sentences that describe these entries.

        If several entries start with the same sentence, it is given once, and a note in brackets at
        its end lists the entries. Any later sentence of a description is left out if it has been
        said before.
        """
        by_description = defaultdict(list)
        for kind in kinds:
            by_description[tuple(kind.sentences(self.labels))].append(kind)

        notes: dict[str, list[str]] = defaultdict(list)
        later_sentences: dict[str, list[str]] = defaultdict(list)
        for (first, *later), entries in by_description.items():
            notes[first] += self._notes(entries)
            later_sentences[first] += [text for text in later if text not in self.already_said]
            self.already_said.update(later)

        sentences = []
        for first in notes:
            sentences += [_with_notes(first, notes[first]), *later_sentences[first]]
        return [f"{sentence}." for sentence in sentences]

    def _notes(self, entries: list[Kind]) -> list[str]:
        """Return a note for each different use of one method. A plain use has an empty note.

        Entries that differ only in whether they reject artefacts share a note.
        """
        keeping: dict[tuple[str, str], set[bool]] = defaultdict(set)
        for entry in entries:
            source, keeps_artefacts = self._source(entry)
            keeping[entry.particulars(self.labels), source].add(keeps_artefacts)
        notes = []
        for use, ways in keeping.items():
            rejection = ""
            if True in ways:
                rejection = f"{'with and ' if False in ways else ''}without artefact rejection"
            notes.append(", ".join(filter(None, [*use, rejection])))
        return notes

    def _source(self, entry: Kind) -> tuple[str, bool]:
        """Return what a measure or an evaluation reads, and whether it keeps rejected epochs.

        The text is empty where there is nothing to say, as for any other entry.
        """
        study = self.study
        if entry.part not in ("measures", "evaluations"):
            return "", False
        if epochs := entry.epochs_used():
            words = []
            if len(study.epochs) > 1:
                words.append(f"in the {self.labels[epochs]} epochs")
            if rois := getattr(entry, "rois", None):
                words.append(f"at {listed(map(self._region_name, rois))}")
            return " ".join(words), signal.keeps_artefacts(study, entry, [epochs])
        named = getattr(entry, "classifiers", None) or []
        epoch_sets = [study.classifiers[name].epochs_used() for name in named or study.classifiers]
        source = f"with {quoted(self.labels[name] for name in named)}" if named else ""
        return source, signal.keeps_artefacts(study, entry, epoch_sets)

    def _region_name(self, roi: str) -> str:
        """Return a region's label in quotation marks, or its plain name if it is one channel's."""
        return roi if self.study.rois.get(roi) == [roi] else f"“{self.labels[roi]}”"


def _with_notes(sentence: str, notes: list[str]) -> str:
    """Return the sentence with the notes in brackets, or within the brackets that end it."""
    text = "; ".join(note for note in dict.fromkeys(notes) if note)
    if not text:
        return sentence
    if "" in notes:
        text = f"also {text}"
    return f"{sentence[:-1]}; {text})" if sentence.endswith(")") else f"{sentence} ({text})"
