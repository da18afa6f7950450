"""The job that runs the controls across recordings, and joins the results of all controls."""

from pathlib import Path

from pydantic import validate_call

from erpbci.controls.held_out import Fingerprinted, check_held_out
from erpbci.controls.remedies import RawFile, with_settings
from erpbci.controls.result import LAYOUT, TABLE
from erpbci.controls.table import join_controls
from erpbci.preprocessing.quality.saved_controls import CONTROLS_FILE, SavedControls
from erpbci.tables.collecting import Results
from erpbci.tables.storage import read_table, write_table


@validate_call
def run(
    parts: dict[str, dict[str, Path]],
    raw_files: dict[str, RawFile],
    keys: list[str],
    origin: str,
    tables: list[Path],
    sidecars: list[Path],
) -> None:
    """Write the table `controls`.

    `parts` has the folder that each stage wrote, by participant and then by stage. `raw_files` says
    how the dataset file refers to each recording, by the recording's name.
    """
    findings, recordings = [], []
    for subject, folders in parts.items():
        if "preprocess" in folders:
            path = folders["preprocess"] / CONTROLS_FILE
            saved = SavedControls.model_validate_json(path.read_bytes())
            findings += saved.findings
            recordings += [Fingerprinted(subject, **dict(own)) for own in saved.recordings]
    for subject, of_subject in check_held_out(recordings, raw_files).items():
        findings += [({"subject": subject}, finding) for finding in of_subject]

    results = Results()
    for cell_keys, finding in findings:
        with results.at(**cell_keys) as out:
            with_settings(finding, raw_files, cell_keys["subject"]).add_to(out)
    files = [folder / f"{TABLE}.tsv" for folders in parts.values() for folder in folders.values()]
    of_jobs = [read_table(file) for file in files if file.is_file()]
    joined = join_controls([results.table(TABLE, LAYOUT, keys), *of_jobs], list(parts))
    write_table(joined, tables[0], origin)
