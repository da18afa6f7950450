"""The Methods, put into words from the settings and from what ran."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from erpbci.kinds.base import Analysis, Kind
from erpbci.kinds.evaluations.base import Spells
from erpbci.kinds.statistics._groups import CORRECTIONS
from erpbci.report.background import Background
from erpbci.report.labels import Readable, within_text
from erpbci.report.methods import signal
from erpbci.report.methods.decoding import Decoding
from erpbci.report.methods.software import software
from erpbci.settings.criteria import criteria_words
from erpbci.settings.rows import Bounds
from erpbci.settings.wording import listed, quoted
from erpbci.studies.study import Study
from erpbci.tables.storage import ORIGIN, Tables

NO_RESULTS = ("reason", "warnings", "left_out", "channels", ORIGIN)
COPY_PHRASE = (
    "Copy-phrase accuracy was the share of correct selections among all that BciPy's session "
    "files record for a condition; a backspace was correct when it was the target."
)
CLAIMS = (
    "A claim was supported if its test was significant in the expected direction (two-sided "
    "p < 0.05, also in any exact test that stands beside it) or, where it set bounds, if the 95 % "
    "interval lay within them. It was contradicted by a significant opposite result, or by an "
    "interval that ruled it out, and was otherwise inconclusive. Where one of a claim's several "
    "tests could settle it alone, that test had to survive Bonferroni's correction for their "
    "number; none was made across claims."
)


class Methods:
    def __init__(self, study: Study, tables: Tables, background: Background, origin: str) -> None:
        self.study, self.tables, self.background, self.origin = study, tables, background, origin
        self.labels = Readable(study.labels).of_keys()
        self.said: set[str] = set()

    def has_run(self, name: str) -> bool:
        """Whether the table of this name holds any result."""
        if name not in self.tables.names:
            return False
        table = self.tables[name]
        values = table.frame.drop(columns=[*table.keys, *NO_RESULTS], errors="ignore")
        return bool(values.notna().any(axis=None))

    def that_ran(self, entries: Mapping[str, Any], extension: bool | None = None) -> dict[str, Any]:
        return {
            name: each
            for name, each in entries.items()
            if extension in (None, each.extension) and self.has_run(name)
        }

    def regions(self) -> list[str]:
        measured = {
            roi
            for name in self.that_ran(self.study.measures)
            if "roi" in self.tables[name].frame
            for roi in self.tables[name].frame["roi"].unique()
        }
        regions = []
        for name, channels in self.study.rois.items():
            if name in measured and channels == [name]:
                regions.append(name)
            elif name in measured:
                signals = "all channels in use" if channels == "all" else listed(channels)
                mean = "the mean of " * (channels == "all" or len(channels) > 1)
                regions.append(f"{mean}{signals} (“{self.labels[name]}”)")
        noun = "regions measured were" if regions[1:] else "region measured was"
        return [f"The {noun} {listed(regions)}."] if regions else []

    def source(self, each: Kind) -> tuple[str, str]:
        """What a measure or an evaluation reads, and what becomes of flagged epochs."""
        if each.part not in ("measures", "evaluations"):
            return "", ""
        if name := each.epochs_used():
            rois = listed(
                roi if self.study.rois.get(roi) == [roi] else f"“{self.labels[roi]}”"
                for roi in getattr(each, "rois", None) or []
            )
            epochs = f"{self.labels[name]} epochs" * (len(self.study.epochs) > 1)
            text = " ".join(filter(None, [epochs, rois and f"at {rois}"]))
            return text, signal.flagged(self.study, each, [name])
        named = getattr(each, "classifiers", None) or []
        chosen = [self.study.classifiers[one] for one in named or self.study.classifiers]
        flagged = signal.flagged(self.study, each, [one.epochs_used() for one in chosen])
        return f"with {quoted(self.labels[one] for one in named)}" * bool(named), flagged

    def as_applied(self, name: str, each: Analysis) -> Analysis:
        """A speller's `rule: auto` may have come to the sum, and its recorded pause to none."""
        if not isinstance(each, Spells):
            return each
        own = [self.tables[one].frame for one in each.tables(name) if one in self.tables.names]
        rules, pauses = (
            {cell for frame in own if key in frame for cell in frame[key].dropna()}
            for key in ("rule", "pause_s")
        )
        update: dict[str, Any] = {}
        if not rules - {"sum"}:
            update["rule"] = "sum"
        if pauses == {0}:
            update["pause_s"] = 0
        return each.model_copy(update=update)

    def merged(self, kinds: Iterable[Kind]) -> list[str]:
        """Each method once. Its first sentence tells its uses apart, in brackets; a later one is
        left out if it has been said."""
        uses: dict[str, dict[tuple[str, str], dict[str, None]]] = {}
        for each in kinds:
            source, flagged = self.source(each)
            own = uses.setdefault(each.sentence(self.labels).rstrip(". "), defaultdict(dict))
            own[each.particulars(self.labels), source][flagged] = None
        notes: dict[str, dict[str, None]] = defaultdict(dict)
        later: dict[str, list[str]] = defaultdict(list)
        for text, own in uses.items():
            first, *rest = text.split(". ")
            for use, ways in own.items():
                flagged = f"flagged epochs {', and then '.join(ways)}" * any(ways)
                notes[first][", ".join(filter(None, [*use, flagged]))] = None
            later[first] += [f"{each}." for each in rest if each not in self.said]
            self.said.update(rest)
        sentences = []
        for first, own_notes in notes.items():
            text = first
            if note := "; ".join(filter(None, own_notes)):
                note = f"also {note}" if "" in own_notes else note
                text = f"{first[:-1]}; {note})" if first.endswith(")") else f"{first} ({note})"
            sentences += [f"{text}.", *later[first]]
        return sentences

    def analyses(self, entries: Mapping[str, Analysis], extension: bool) -> list[str]:
        ran = {name: self.as_applied(name, each) for name, each in self.that_ran(entries).items()}
        own = {name: each for name, each in ran.items() if each.extension == extension}
        if len({each.choosing() for each in ran.values() if isinstance(each, Spells)}) < 2:
            return self.merged(own.values())
        sentences = []  # they choose symbols by different rules, so each says its own
        for name, each in own.items():
            self.said.clear()
            first, *rest = self.merged([each])
            if isinstance(each, Spells):
                first = f"In “{self.labels[name]}”, {first[0].lower()}{first[1:]}"
            sentences += [first, *rest]
        return sentences

    def title(self, name: str) -> str:
        return self.study.statistics[name].title or self.labels[name]

    def formula(self, formula: str) -> str:
        own = self.study.labels
        text = re.sub(r"\bis_(\w+)", lambda found: own.get(found[0], found[1]), formula)
        return within_text(text, self.labels)

    def model(self, name: str, each: Any) -> str:
        rows = criteria_words(each.where, self.labels)
        text = f"The model “{self.title(name)}”{f' (where {rows})' * bool(rows)}"
        against = f", tested against {self.formula(each.reduced)}" if each.reduced else ""
        return f"{text} was {self.formula(each.formula)}{against}."

    def statistics(self, extension: bool) -> list[str]:
        """An extension's method is described with the others, if they use it too."""
        ran = self.that_ran(self.study.statistics)
        firsts = {name: each.sentence(self.labels).split(". ")[0] for name, each in ran.items()}
        main = {first for name, first in firsts.items() if not ran[name].extension}
        sentences = self.merged(
            each for name, each in ran.items() if (firsts[name] not in main) == extension
        )
        limited, corrected = defaultdict(list), defaultdict(list)
        for name, each in self.that_ran(ran, extension).items():
            where = getattr(each, "where", {})
            if each.kind == "mixed_model":
                sentences.append(self.model(name, each))
            elif bounds := {key: own for key, own in where.items() if isinstance(own, Bounds)}:
                limited[criteria_words(bounds, self.labels)].append(self.title(name))
            if correction := getattr(each, "correction", None):
                corrected[CORRECTIONS[correction]].append(self.title(name))
        for rows, titles in limited.items():
            sentences.append(f"In {quoted(titles)}, results were used only where {rows}.")
        for method, titles in corrected.items():
            within = "each of " * (len(titles) > 1) + quoted(titles)
            sentences.append(f"Within {within}, p values were adjusted by {method}.")
        if not extension and any("p" in self.tables[name].frame for name in ran):
            sentences.append("Where no correction for multiple tests is named, none was made.")
        return sentences

    def measures(self) -> list[str]:
        read = (each.inputs() for each in self.that_ran(self.study.statistics).values())
        is_read = any("copy_phrase" in each.tables for inputs in read for each in inputs)
        own = self.analyses(self.study.measures, False)
        return self.regions() + own + [COPY_PHRASE] * is_read

    def data(self) -> str:
        """For a study without recordings of its own."""
        given = [*self.study.printed_tables, *self.study.stacked_tables]
        frames = (self.tables[name].frame for name in given if name in self.tables.names)
        people = {one for frame in frames for one in frame.get("subject", pd.Series()).dropna()}
        simulated = "simulated " * (self.origin == "simulated")
        who = signal.counted(len(people), f"{simulated}participant")
        if not self.study.datasets:
            return f"The data were the values that the paper prints for {who}."
        where = listed(self.study.labels.get(name, name) for name in self.study.datasets)
        return (
            f"The data were the results for {who} in {where}. Each dataset was analysed on its "
            "own, as its own Methods describe."
        )

    def paragraphs(self, drawn: list[str]) -> dict[str, list[str]]:
        study, parts, further = self.study, {}, []
        if study.dataset:
            recordings = self.tables["recordings"].frame
            parts = {
                "Participants": signal.participants(recordings, self.background, self.origin),
                "Recording": signal.recording(recordings, study, self.background),
                "Preprocessing": signal.preprocessing(study, self.tables, self.background),
                "Measures": self.measures(),
            }
            further = self.analyses(study.measures, True)
        else:
            parts["Data"] = [self.data()]
        if study.dataset and study.classifiers:
            decoding = Decoding(study, self.tables)
            main, extra = decoding.classifiers(False), decoding.classifiers(True)
            validation = decoding.validation() + self.analyses(study.evaluations, False)
            if main:
                parts |= {"Classifiers": [decoding.task(), *main], "Validation": validation}
                further += extra
            else:
                further += [decoding.task()] * bool(extra) + extra + validation
            further += self.analyses(study.evaluations, True)
        has_claims = any(not claim.untestable for claim in study.claims.values())
        panels = [panel for name in drawn for panel in study.figures[name].panels]
        used = [*panels, *(study.classifiers.values() if study.dataset else [])]
        for entries in (study.measures, study.evaluations, study.statistics):
            used += self.that_ran(entries).values()
        return parts | {
            "Statistics": self.statistics(False) + [CLAIMS] * has_claims,
            "Further analyses": further + self.statistics(True),
            "Figures": self.merged(panels),
            "Software": software(study, used, self.background),
        }


def describe_methods(
    study: Study, tables: Tables, background: Background, origin: str, drawn: list[str]
) -> dict[str, str]:
    """Paragraphs by their headings. What gave no result, and a figure not `drawn`, go unsaid."""
    paragraphs = Methods(study, tables, background, origin).paragraphs(drawn)
    return {heading: " ".join(sentences) for heading, sentences in paragraphs.items() if sentences}
