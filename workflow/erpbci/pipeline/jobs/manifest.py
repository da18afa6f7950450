"""The job that writes down what went into a study, and what came out."""

from pathlib import Path
from typing import Any

from pydantic import validate_call

from erpbci.checksums import LISTING, sha256
from erpbci.errors import InputError
from erpbci.outputs import write_json
from erpbci.pipeline.records.code import file_hashes, source_files
from erpbci.pipeline.records.record import EDITABLE, RECORDS, read_record
from erpbci.report.provenance import code_revision
from erpbci.versions import package_versions

FORMAT_VERSION = 1


def _chain(records: list[Path]) -> dict[str, Any]:
    """Return the jobs' recipes, inputs and outputs, with the checksums that the jobs took."""
    read: dict[str, str] = {}
    written: dict[str, str] = {}
    jobs = {}
    for path in records:
        record = read_record(path)
        if not record or not record.recipe:
            raise InputError(
                f"The job of {path.as_posix()} has not finished.",
                remedy="Run all of the study.",
                code="job_unfinished",
            )
        for name, checksum in record.inputs.items():
            if (written.get(name) or read.setdefault(name, checksum)) != checksum:
                raise InputError(
                    f"{name} changed between two jobs that read it.",
                    remedy="Run again.",
                    code="input_changed_during_run",
                )
        # To the study, a simulated or downloaded recording is an input like any other.
        if path.stem.startswith(("simulate", "download")):
            read.update(record.outputs)
        else:
            written.update(record.outputs)
        jobs[path.as_posix()] = record.recipe

    def shown(files: dict[str, str]) -> dict[str, str]:
        return {
            name: checksum
            for name, checksum in files.items()
            if Path(name).name not in (*EDITABLE, LISTING) and f"/{RECORDS}/" not in name
        }

    return {"jobs": jobs, "inputs": shown(read), "outputs": shown(written)}


@validate_call
def run(
    settings: dict[str, Any],
    command_line: dict[str, Any],
    subjects: list[str],
    inputs: list[Path],
    plugins: dict[str, str],
    plugin_packages: dict[str, str],
    records: list[Path],
    manifest: Path,
) -> None:
    """Write manifest.json.

    `inputs` are the files that people typed, and `records` are the record files of the study's
    jobs.
    """
    chain = _chain(records)
    chain["inputs"] = {path.as_posix(): sha256(path) for path in inputs} | chain["inputs"]
    simulation = (settings["dataset"] or {}).get("simulation") or {}
    content = {
        "format_version": FORMAT_VERSION,
        "revision": code_revision(),
        "packages": package_versions(),
        "seeds": {"analysis": settings["study"]["seed"], "simulation": simulation.get("seed")},
        "command_line": command_line,
        "subjects": subjects,
        "settings": settings,
        "code": file_hashes(source_files()),
        "plugins": plugins,
        "plugin_packages": plugin_packages,
        **chain,
    }
    write_json(manifest, content)
