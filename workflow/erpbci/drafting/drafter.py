"""This module holds the steps of a draft, in order: files, columns, signal, events and a trial."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from erpbci.checking.identical_files import identical_recordings
from erpbci.checking.paragraphs import listed, without_own_path
from erpbci.checksums import Checksums
from erpbci.drafting import lab_tables, marker_columns, signal_settings
from erpbci.drafting.attempt import Attempt, attempt, draft_channels, draft_reference
from erpbci.drafting.classes import has_named_classes
from erpbci.drafting.draft import Draft
from erpbci.drafting.file_pattern import draft_files
from erpbci.drafting.folder_scan import TEXT, ending, scan_folder
from erpbci.drafting.marker_columns import Vectors
from erpbci.drafting.marker_files import marker_file_patterns
from erpbci.drafting.previews import Preview, read_preview, spread
from erpbci.drafting.tasks import all_markers, draft_meanings, draft_tasks, has_stimuli, task_of
from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.finding.layouts import bcipy_task
from erpbci.recordings.finding.source import Source, short_path

# Each limit is a number of recordings, and roughly how many bytes they may have together.
OPENED = (4, 40e6)
"""This many recordings are searched for marker columns."""
PREVIEWED = (10, 150e6)
"""This many recordings are read to guess the settings."""
TRIED = (30, 300e6)
"""The finished draft is tried on this many recordings."""
MOST_TASKS = 20
_MARKER_SETTINGS = ("marker_column", "events.target_flag")


def draft_dataset(folder: Path, project: Path) -> tuple[Draft, Attempt]:
    """Return a draft for the recordings in `folder`, and the result of trying it on them.

    Nothing is written.
    """
    drafter = _Drafter(folder.resolve(), project.resolve())
    return drafter.draft, drafter.run()


class _Drafter:
    """The state of one draft while its settings are guessed."""

    def __init__(self, folder: Path, project: Path) -> None:
        self.draft, self.scan, self.project = Draft(), scan_folder(folder), project
        self.refusals: dict[Source, Problem] = {}
        """The recordings that were refused when previews were last read, each with the reason."""

    def run(self) -> Attempt:
        """Fill in the draft, and return the result of trying it."""
        draft = self.draft
        self._draft_files()
        vectors = self._draft_columns() if self.scan.format in ("table", "matlab") else []
        previews = self._make_readable(vectors)
        if draft["marker_column"] and not (previews and has_stimuli(previews)):
            previews = self._without_marker_column(vectors) or previews
        if previews:
            if not has_stimuli(previews):
                previews = self._draft_markers_elsewhere(previews)
            elif not vectors:
                previews = self._draft_code_and_flag(previews)
            signal_settings.draft_measured_rate(draft, previews)
            signal_settings.draft_unit(draft, previews)
            signal_settings.draft_line_frequency(draft, previews)
            draft_meanings(draft, draft_tasks(draft, previews))
        lab_tables.draft_participants(draft, self.scan, self._sources(), self.project)
        self._draft_simulated()
        self._exclude_other_files()
        self._exclude_copies()
        sources = self._sources()
        tried = spread(sources, *(TRIED if previews else OPENED))
        result = attempt(draft, tried, len(sources), self.scan.root, self.project)
        draft_channels(draft, result)
        draft_reference(draft, result)
        if result.works:
            kept = self._sources()
            readable = [s for s in tried if short_path(s.path, self.scan.root) not in result.failed]
            lab_tables.draft_log(draft, self.scan, kept, readable, self.project)
        return result

    def _sources(self) -> list[Source]:
        """Return the recordings that the draft finds. Other files that fit its pattern are left
        out.
        """
        recordings = set(self.scan.recordings)
        sources = find_sources(self.draft.dataset(), self.project)
        return [source for source in sources if source.path in recordings] or sources

    def _draft_files(self) -> None:
        """Guess `format`, `root` and `files`."""
        draft, scan = self.draft, self.scan
        draft.guess("format", scan.format, scan.evidence)
        draft.guess("root", short_path(scan.root, self.project))
        if others := listed(f"{count} {kind}" for kind, count in scan.passed_over.items()):
            draft.ask("format", f"Are these the right files? The folder also holds {others} files.")
        if scan.format == "bids":
            return
        if scan.format == "bcipy":
            if bcipy_task(scan.recordings[0]) == "copy_phrase":
                draft.guess("tasks", ["copy_phrase"], "There is no calibration.")
            if scan.recordings == [scan.root]:
                draft.guess("files", "triggers.txt", "The folder is one recording.")
                return
        # Recorder's averages have headers too, and the later parts of a split FIF look like files.
        if scan.format == "brainvision" or ".fif" in ending(scan.recordings[0]).lower():
            everything = draft.dataset(files=f"**/*{ending(scan.recordings[0])}")
            raw = {source.path for source in find_sources(everything, self.project)}
            scan.recordings = [path for path in scan.recordings if path in raw]
        draft_files(draft, scan.root, scan.recordings)
        if scan.exports:
            names = [short_path(path, scan.root) for path in scan.exports]
            source = short_path(next(iter(scan.exports.values())), scan.root)
            question = (
                f"Should {listed(names, 3)} stay out? The draft takes the raw recordings, such as "
                f"{source}, and leaves out what is named like a filtered or processed export."
            )
            draft.ask("files", question)

    def _draft_columns(self) -> list[Vectors]:
        """Guess which columns or variables hold signal and markers, and return each file's."""
        draft, sources = self.draft, self._sources()
        files = [
            marker_columns.contents_of(source.path, self.scan.format)
            for source in spread(sources, *OPENED)
        ]
        signals = files[0].signals
        if len(signals) > 1:
            subject = sources[0].typed.get("subject", "")
            if subject and any(file.signals not in ([], signals) for file in files):
                signals = [name.replace(subject, "{subject}", 1) for name in signals]
            draft.guess("signal_variable", signals, "Matrices of like size; each is a run.")
            draft.ask("signal_variable", "Are these runs? Remove any copy of another.")
        elif files[0].signal_evidence:
            draft.guess("signal_variable", files[0].signal_setting, files[0].signal_evidence)
        vectors = [file.vectors for file in files]
        marker_columns.draft_marker_columns(draft, vectors)
        if files[0].marker_lists and not draft["marker_column"]:
            draft.guess("marker_column", files[0].marker_lists[0], "It lists samples with codes.")
        if len(signals) > 1:  # Each run has its own markers, in a field of the same name.
            for key in _MARKER_SETTINGS:
                if isinstance(draft[key], str):
                    draft.entries[key].value = draft[key].rpartition(".")[2]
        if self.scan.format == "table":
            marker_columns.add_other_names(draft, self.scan.recordings)
        return vectors

    def _read_previews(self) -> list[Preview]:
        """Return previews of recordings from first to last, and of the first of each task."""
        dataset, sources = self.draft.dataset(), self._sources()
        first_of_task = {task_of(source, dataset.format): source for source in reversed(sources)}
        chosen = [*spread(sources, *PREVIEWED), *list(first_of_task.values())[:MOST_TASKS]]
        previews, self.refusals = [], {}
        for source in dict.fromkeys(chosen):
            try:
                previews.append(read_preview(dataset, source, self.project))
            except InputError as error:
                message = without_own_path(error.problem.message, source.path)
                self.refusals[source] = replace(error.problem, message=message)
        return previews

    def _is_refused_over(self, setting: str) -> bool:
        """Return whether a recording was refused because of this setting."""
        return any(problem.setting == setting for problem in self.refusals.values())

    def _make_readable(self, vectors: list[Vectors]) -> list[Preview]:
        """Guess the settings without which the reader refuses the files, and return previews."""
        previews = self._read_previews()
        if not previews and self._is_refused_over("eeg_stream"):
            self._draft_eeg_stream(next(iter(self.refusals)).path)
            previews = self._read_previews()
        if len(previews) < len(self.refusals) and self._is_refused_over("sampling_rate"):
            if not signal_settings.draft_clock_rate(self.draft, vectors):
                self.draft.guess("sampling_rate", signal_settings.STAND_IN_HZ)
                signal_settings.draft_mains_rate(self.draft, self._read_previews())
            previews = self._read_previews()
        return previews

    def _without_marker_column(self, vectors: list[Vectors]) -> list[Preview]:
        """Take back a guessed marker column that gave no stimuli, and return new previews.

        If no recording can be read without the guess, it is restored and the list is empty.
        """
        entries = self.draft.entries
        guessed = {key: entries.pop(key) for key in _MARKER_SETTINGS if key in entries}
        previews = self._make_readable(vectors)
        if not previews:
            entries.update(guessed)
        return previews

    def _draft_eeg_stream(self, path: Path) -> None:
        """Guess `eeg_stream`: the XDF stream with the most channels, preferring the type EEG."""
        import pyxdf

        streams = [stream for stream in pyxdf.resolve_streams(str(path)) if stream["nominal_srate"]]
        streams.sort(key=lambda s: ((s["type"] or "").lower() != "eeg", -s["channel_count"]))
        if streams:
            self.draft.guess("eeg_stream", streams[0]["name"], "It has the most channels.")
            names = listed(stream["name"] for stream in streams)
            self.draft.ask("eeg_stream", f"Is this the EEG? The regular streams are {names}.")

    def _draft_code_and_flag(self, previews: list[Preview]) -> list[Preview]:
        """Tell apart a channel of codes and a channel that flags targets, and return previews.

        Without these settings, the reader would pool the markers of the two channels.
        """
        candidates = [preview.marker_candidates for preview in previews]
        if not any(map(marker_columns.has_code_and_flag, candidates)):
            return previews
        markers = all_markers(previews)
        if "trial_type" in markers or has_named_classes(markers["value"].dropna().unique()):
            return previews
        marker_columns.draft_marker_columns(self.draft, candidates)
        return self._read_previews() or self._without_marker_column([])

    def _draft_markers_elsewhere(self, previews: list[Preview]) -> list[Preview]:
        """Look for markers in a second file or in an ordinary channel, and return previews."""
        draft, sources = self.draft, self._sources()
        patterns = marker_file_patterns(self.scan, sources) if draft["files"] else []
        first_refusal = ""
        for pattern, count in patterns[:3]:
            evidence = f"The recordings hold no stimuli, but such a file lies beside {count}."
            draft.guess("events.file", pattern, evidence)
            with_file = self._read_previews()
            if with_file and has_stimuli(with_file):
                return with_file
            first_refusal = first_refusal or str(next(iter(self.refusals.values()), ""))
            del draft.entries["events.file"]
        if patterns:
            likeliest = patterns[0][0]
            question = f"Are the markers in {likeliest}? It gave no stimuli. {first_refusal}"
            draft.ask("events.file", question, likeliest)
        if self.scan.format in ("mne", "xdf", "brainvision", "dsi"):
            candidates = [preview.marker_candidates for preview in previews]
            if ending(sources[0].path).lower() in TEXT:  # Its columns of text are not channels.
                paths = [source.path for source in spread(sources, *OPENED)]
                candidates = [marker_columns.contents_of(path, "table").vectors for path in paths]
            marker_columns.draft_marker_columns(draft, candidates)
            if draft["marker_column"]:
                with_column = self._read_previews()
                if self.scan.format != "dsi" or (with_column and has_stimuli(with_column)):
                    return with_column or previews
                self._without_marker_column([])  # DSI's own column Trigger is the better guess.
        return previews

    def _draft_simulated(self) -> None:
        """Set `simulated` for the simulator's files, so that they never pass for real people."""
        folders = {path.parent for path in self.scan.files if path.name == "planted.json"}
        if any(folders.intersection(path.parents) for path in self.scan.recordings):
            evidence = "The simulator left its planted.json here. Every output will say so."
            self.draft.guess("simulated", True, evidence)

    def _exclude_other_files(self) -> None:
        """Exclude the files that the pattern fits but that are not recordings.

        Files whose names end alike share one entry, such as `*_log.csv`.
        """
        recordings = set(self.scan.recordings)
        paths = [source.path for source in find_sources(self.draft.dataset(), self.project)]
        others = [path for path in dict.fromkeys(paths) if path not in recordings]
        endings = [re.sub(r"^.*\d", "*", path.name) for path in others]
        for path, end in zip(others, endings, strict=True):
            is_shared = endings.count(end) > 1 and not any(r.match(end) for r in recordings)
            file = end if is_shared else short_path(path, self.scan.root)
            reason = "it does not look like a recording"
            if path in self.scan.exports:
                reason = "it is named like a processed export of another recording"
            if file not in [entry.get("file") for entry in self.draft["exclude"] or []]:
                self.draft.exclude(reason, file=file)

    def _exclude_copies(self) -> None:
        """Exclude copies of a participant's recording, because a run would refuse them."""
        by_subject = defaultdict(list)
        for source in self._sources():
            by_subject[source.subject].append(source)
        for sources in by_subject.values():
            for identical in identical_recordings(sources, Path(), Checksums()):
                places = [short_path(source.path, self.scan.root) for source in identical]
                original, *copies = sorted(places, key=len)
                for place in copies:
                    self.draft.exclude(f"it is a copy of {original}", file=place)
