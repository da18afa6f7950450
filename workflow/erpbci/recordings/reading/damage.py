"""The warnings and refusals about damaged or incomplete files that several readers give."""

from pathlib import Path

from erpbci.errors import InputError
from erpbci.problems import Problem

RESTORE_OR_EXCLUDE = "Restore it from another copy, or list it under `exclude`."
OPENVIBE_SUFFIX = ".ov"


def damaged_file(message: str, remedy: str = RESTORE_OR_EXCLUDE) -> InputError:
    """Return the refusal of a file whose content is incomplete or contradicts itself."""
    return InputError(message, remedy=remedy, code="damaged_file")


def wrong_format(message: str) -> InputError:
    """Return the refusal of a file that is not in the format that the dataset names."""
    return InputError(
        message, remedy="Check `format` and `files`.", code="wrong_format", setting="format"
    )


def openvibe_file(path: Path) -> InputError:
    """Return the refusal of a file in OpenViBE's own format, which says how to export it."""
    return InputError(
        f"{path}: this is OpenViBE's own format, which erpbci does not read.",
        remedy="Export it as CSV, and use `format: table`. In OpenViBE Designer, connect the "
        "signal and the stimulations of a Generic Stream Reader to a CSV File Writer.",
        code="openvibe_file",
        setting="format",
    )


def cut_short(what: str, unit: str) -> Problem:
    """Return the warning that the last `unit`, such as a sample, of `what` is incomplete."""
    return Problem("file_cut_short", f"{what} is cut short, so its last {unit} is left out.")


def markers_within_gaps(count: int) -> Problem:
    """Return the warning that some markers came while no signal was recorded."""
    return Problem("markers_within_gaps", f"Markers within gaps: {count}. They are left out.")
