"""This module finds BciPy's copy-phrase folders, and the participant and condition of each."""

import re
from collections import defaultdict
from pathlib import Path

from erpbci.errors import InputError
from erpbci.recordings.finding import layouts, patterns
from erpbci.recordings.finding.labels import subject_label
from erpbci.recordings.finding.layouts import root_of
from erpbci.settings.dataset import Dataset


def copy_phrase_sessions(dataset: Dataset, project: Path) -> list[tuple[Path, str, str]]:
    """Return the session.json, the participant and the condition of each copy-phrase folder."""
    if dataset.format != "bcipy":
        return []
    root = root_of(dataset, project)
    folders = dict(patterns.find(root, dataset.copy_phrase or dataset.files or ""))
    if dataset.copy_phrase is None:
        folders = _beside_calibrations(folders, root) | folders
    sessions = []
    for path, typed in folders.items():
        folder = path if path.is_dir() else path.parent
        session = layouts.bcipy_files(folder).get("session")
        if session and layouts.bcipy_task(folder) == "copy_phrase":
            subject = subject_label(dataset, typed.get("subject", "01"))
            sessions.append((session, subject, typed.get("condition", "all")))
    if dataset.copy_phrase and not sessions:
        raise InputError(
            f"{root}: `copy_phrase: {dataset.copy_phrase}` matches no copy-phrase folder with a "
            f"session.json. {patterns.describe_contents(root)}",
            remedy="Correct the pattern.",
            code="no_copy_phrase_folder",
            setting="copy_phrase",
        )
    return sorted(set(sessions))


def _beside_calibrations(
    folders: dict[Path, dict[str, str]], root: Path
) -> dict[Path, dict[str, str]]:
    """Return the folders that lie beside calibrations, with the placeholders of the calibrations.

    A folder is left out if the calibrations beside it are of several participants, and its name
    does not say whose it is.
    """
    calibrations_in = defaultdict(list)
    for folder, typed in folders.items():
        if folder != root and layouts.bcipy_task(folder) == "calibration":
            calibrations_in[folder.parent].append(typed)
    neighbours = {}
    for parent, calibrations in calibrations_in.items():
        subjects = {typed["subject"] for typed in calibrations if "subject" in typed}
        conditions = {typed["condition"] for typed in calibrations if "condition" in typed}
        for name in patterns.visible(parent):
            chosen = {"subject": _choose(subjects, name), "condition": _choose(conditions, name)}
            if chosen["subject"] or not subjects:
                neighbours[parent / name] = {key: text for key, text in chosen.items() if text}
    return neighbours


def _choose(texts: set[str], folder_name: str) -> str | None:
    """Return the one text that applies to a folder, or None if that is unclear.

    If there are several texts, it is the only one that is a word in the folder's name.
    """
    if len(texts) == 1:
        return min(texts)
    as_word = r"(?i)(?<![^\W_]){}(?![^\W_])"
    named = [text for text in texts if re.search(as_word.format(re.escape(text)), folder_name)]
    return named[0] if len(named) == 1 else None
