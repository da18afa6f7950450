"""The order in which a draft is worked out: files, columns, signal, events, and then a try."""

import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from erpbci.checking.paragraphs import cause_of, listed
from erpbci.checksums import Checksums
from erpbci.drafting import marker_columns as columns
from erpbci.drafting import signal_settings as scaling
from erpbci.drafting.attempt import Attempt, attempt, draft_channels
from erpbci.drafting.classes import has_named_classes
from erpbci.drafting.draft import Draft, Entry
from erpbci.drafting.file_pattern import draft_files
from erpbci.drafting.folder_scan import ending, survey
from erpbci.drafting.marker_files import marker_file_patterns
from erpbci.drafting.previews import Look, look_at, spread
from erpbci.drafting.tasks import draft_meanings, draft_tasks, has_stimuli, pooled, task_of
from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.pipeline.records.protection import twins
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.finding.layouts import bcipy_task
from erpbci.recordings.finding.source import Source, short_path
from erpbci.recordings.participants import participant_table_warnings

OPENED = (4, 40e6)
"""At most so many recordings, and about so many bytes, are searched for marker columns."""
LOOKED_AT = (10, 150e6)
TRIED = (30, 300e6)
_PEOPLE = re.compile(r"(?i)(participants|subjects|demographics)\.(tsv|csv)")


def draft_dataset(folder: Path, project: Path) -> tuple[Draft, Attempt]:
    """The draft for the recordings in `folder`, and how it fared on them. Nothing is written."""
    drafter = _Drafter(folder.resolve(), project.resolve())
    return drafter.draft, drafter.work()


class _Drafter:
    def __init__(self, folder: Path, project: Path) -> None:
        self.draft, self.found, self.project = Draft(), survey(folder), project
        self.errors: dict[Source, str] = {}
        """Why recordings could not be read at the last look."""

    def work(self) -> Attempt:
        draft = self.draft
        self._files()
        vectors = self._columns() if self.found.format in ("table", "matlab") else []
        looks = self._readable(vectors)
        if draft["marker_column"] and not (looks and has_stimuli(looks)):
            looks = self._without_marker_column(vectors) or looks
        if looks:
            if not has_stimuli(looks):
                looks = self._markers_elsewhere(looks)
            elif not vectors and any(columns.has_code_and_flag(look.coded) for look in looks):
                looks = self._code_and_flag(looks)
            scaling.draft_measured_rate(draft, looks)
            scaling.draft_unit(draft, looks)
            scaling.draft_line_frequency(draft, looks)
            draft_meanings(draft, draft_tasks(draft, looks))
        self._participants()
        self._origin()
        self._strays()
        self._copies()
        sources = self._sources()
        tried = spread(sources, *(TRIED if looks else OPENED))
        result = attempt(draft, tried, len(sources), self.found.root, self.project)
        draft_channels(draft, result)
        return result

    def _sources(self) -> list[Source]:
        wanted = set(self.found.recordings)
        sources = find_sources(self.draft.dataset(), self.project)
        return [source for source in sources if source.path in wanted] or sources

    def _files(self) -> None:
        draft, found = self.draft, self.found
        draft.guess("format", found.format, found.evidence)
        draft.guess("root", short_path(found.root, self.project))
        if others := listed(f"{count} {kind}" for kind, count in found.passed_over.items()):
            draft.ask("format", f"Are these the right files? The folder also holds {others} files.")
        if found.format == "bids":
            return
        if found.format == "bcipy":
            if bcipy_task(found.recordings[0]) == "copy_phrase":
                draft.guess("tasks", ["copy_phrase"], "There is no calibration.")
            if found.recordings == [found.root]:
                draft.guess("files", "triggers.txt", "The folder is one recording.")
                return
        if found.format == "brainvision":  # the Recorder's averages are not recordings
            everything = draft.dataset(files=f"**/*{ending(found.recordings[0])}")
            raw = {source.path for source in find_sources(everything, self.project)}
            found.recordings = [path for path in found.recordings if path in raw]
        draft_files(draft, found.root, found.recordings)

    def _columns(self) -> list[columns.Vectors]:
        format = self.found.format
        opened = [columns.contents_of(s.path, format) for s in spread(self._sources(), *OPENED)]
        names = opened[0].signals
        if len(names) > 1:
            subject = self._sources()[0].typed.get("subject", "")
            if any(each.signals not in ([], names) for each in opened) and subject:
                names = [name.replace(subject, "{subject}", 1) for name in names]
            self.draft.guess("signal_variable", names, "Matrices of like size; each is a run.")
            self.draft.ask("signal_variable", "Are these runs? Remove any copy of another.")
        vectors = [each.vectors for each in opened]
        columns.draft_marker_columns(self.draft, vectors)
        if opened[0].lists and not self.draft["marker_column"]:
            self.draft.guess("marker_column", opened[0].lists[0], "It lists samples with codes.")
        if len(names) > 1:  # each run has markers of its own, under the same last name
            for key in ("marker_column", "events.target_flag"):
                if isinstance(name := self.draft[key], str):
                    self.draft.entries[key].value = name.rpartition(".")[2]
        if format == "table":
            columns.add_other_names(self.draft, self.found.recordings)
        return vectors

    def _look(self) -> list[Look]:
        """At recordings from first to last, and at one of each task."""
        dataset, sources = self.draft.dataset(), self._sources()
        tasks = {task_of(source, dataset.format): source for source in reversed(sources)}
        looks, self.errors = [], {}
        for source in dict.fromkeys([*spread(sources, *LOOKED_AT), *list(tasks.values())[:20]]):
            try:
                looks.append(look_at(dataset, source, self.project))
            except InputError as error:
                self.errors[source] = cause_of(str(error), source.path)
        return looks

    def _asks_for(self, key: str) -> bool:
        return any(f"`{key}`" in error for error in self.errors.values())

    def _readable(self, vectors: list[columns.Vectors]) -> list[Look]:
        """Supply what the reader asks for, until it reads."""
        looks = self._look()
        if not looks and self._asks_for("eeg_stream"):
            self._widest_stream(next(iter(self.errors)).path)
            looks = self._look()
        if len(looks) < len(self.errors) and self._asks_for("sampling_rate"):
            if not scaling.draft_clock_rate(self.draft, vectors):
                self.draft.guess("sampling_rate", scaling.STAND_IN_HZ)
                scaling.draft_mains_rate(self.draft, self._look())
            looks = self._look()
        return looks

    def _without_marker_column(self, vectors: list[columns.Vectors]) -> list[Look]:
        """A column that gave no stimuli is no reason to overrule the reader."""
        entries = self.draft.entries
        guessed: dict[str, Entry] = {
            k: entries.pop(k) for k in ("marker_column", "events.target_flag") if k in entries
        }
        if not (looks := self._readable(vectors)):
            entries.update(guessed)
        return looks

    def _widest_stream(self, path: Path) -> None:
        import pyxdf

        streams = [each for each in pyxdf.resolve_streams(str(path)) if each["nominal_srate"]]
        streams.sort(key=lambda s: ((s["type"] or "").lower() != "eeg", -s["channel_count"]))
        if streams:
            self.draft.guess("eeg_stream", streams[0]["name"], "It has the most channels.")
            names = listed(stream["name"] for stream in streams)
            self.draft.ask("eeg_stream", f"Is this the EEG? The regular streams are {names}.")

    def _code_and_flag(self, looks: list[Look]) -> list[Look]:
        """Two channels, whose markers the reader would otherwise pool."""
        markers = pooled(looks)
        if "trial_type" in markers or has_named_classes(markers["value"].dropna().unique()):
            return looks
        columns.draft_marker_columns(self.draft, [look.coded for look in looks])
        return self._look() or self._without_marker_column([])

    def _markers_elsewhere(self, looks: list[Look]) -> list[Look]:
        """In a second file, or in a channel whose name does not say so."""
        draft, sources = self.draft, self._sources()
        patterns = marker_file_patterns(self.found, sources) if draft["files"] else []
        refused = ""
        for pattern, count in patterns[:3]:
            evidence = f"The recordings hold no stimuli, but such a file lies beside {count}."
            draft.guess("events.file", pattern, evidence)
            if (found := self._look()) and has_stimuli(found):
                return found
            refused = refused or next(iter(self.errors.values()), "")
            del draft.entries["events.file"]
        if patterns:
            question = f"Are the markers in {patterns[0][0]}? It gave no stimuli. {refused}"
            draft.ask("events.file", question, patterns[0][0])
        if self.found.format in ("mne", "xdf", "brainvision"):
            columns.draft_marker_columns(draft, [look.coded for look in looks])
            if draft["marker_column"]:
                return self._look() or looks
        return looks

    def _strays(self) -> None:
        """Exclude what the pattern matches besides the recordings."""
        wanted = set(self.found.recordings)
        paths = dict.fromkeys(
            each.path for each in find_sources(self.draft.dataset(), self.project)
        )
        strays = [path for path in paths if path not in wanted]
        ends = [re.sub(r"^.*\d", "*", path.name) for path in strays]
        for path, end in zip(strays, ends, strict=True):
            shared = ends.count(end) > 1 and not any(each.match(end) for each in wanted)
            entry = {"file": end if shared else short_path(path, self.found.root)}
            if not any(entry["file"] == each.get("file") for each in self.draft["exclude"] or []):
                self.draft.exclude("it does not look like a recording", **entry)

    def _copies(self) -> None:
        """A run refuses a person's recording that is there twice."""
        people = defaultdict(list)
        for source in self._sources():
            people[source.subject].append(source)
        dataset = self.draft.dataset()
        for subject, own in people.items():
            for same in twins(
                Cohort("mine", dataset, [subject], {subject: own}, Path()), Checksums()
            ):
                first, *copies = sorted(
                    (short_path(s.path, self.found.root) for s in same), key=len
                )
                for place in copies:
                    self.draft.exclude(f"it is a copy of {first}", file=place)

    def _origin(self) -> None:
        """What the simulator wrote must not pass for recordings of people."""
        folders = {path.parent for path in self.found.files if path.name == "planted.json"}
        if any(folders.intersection(path.parents) for path in self.found.recordings):
            evidence = "The simulator left its planted.json here. Every output will say so."
            self.draft.guess("simulated", True, evidence)

    def _participants(self) -> None:
        root = self.found.root
        tables = [
            p.name for p in self.found.files if p.parent == root and _PEOPLE.fullmatch(p.name)
        ]
        if tables and self.found.format != "bids":
            subjects = list(dict.fromkeys(source.subject for source in self._sources()))
            with suppress(InputError):
                dataset = self.draft.dataset(participants=tables[0])
                participant_table_warnings(dataset, subjects, self.project)
                self.draft.guess("participants", tables[0], "Its rows name the participants.")
