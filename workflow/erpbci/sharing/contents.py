"""The names of a bundle's files, and the model of its bundle.json."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from erpbci.report.background import Background
from erpbci.settings.base import FileStem, Settings
from erpbci.settings.claims import Claim
from erpbci.settings.published import Printed
from erpbci.studies.variants import MAX_VARIANTS

FORMAT_VERSION = 1
STUDY, CONTENTS, MANIFEST, README = "study.yaml", "bundle.json", "manifest.json", "README.txt"
TABLE_NAME = r"[A-Za-z0-9_][A-Za-z0-9_-]{0,99}"
PIECE = r"[a-z]{1,20}-[0-9a-f]{10}"
PLUGIN_FILE = r"[^\W\d]\w{0,99}\.py"
TableName = Annotated[str, StringConstraints(pattern=f"^{TABLE_NAME}$")]

README_TEXT = """\
This bundle holds the study "{name}" without its EEG: tables, settings and checksums.
This rebuilds its statistics, figures, claims and report, and says what differs:

    erpbci reproduce BUNDLE.zip --output review

To change a test or a window, or to add `exclude: [LABEL]`, edit review/study.yaml and run:

    erpbci reproduce review
"""


class BundledVariant(Settings):
    """One variant of the study, with all that is needed to judge the claims in it again."""

    values: dict[str, float | str]
    statistics: dict[str, Any]
    """The settings of its statistics, which are checked once the plugins have been loaded."""
    claims: dict[str, Claim]
    pieces: dict[TableName, Annotated[str, StringConstraints(pattern=f"^{PIECE}$")]]
    """For each table that differs from the study's, its folder under `variants`."""


class Contents(Settings):
    """The file bundle.json, which holds what a rebuild needs besides the study and its tables."""

    format_version: int
    name: FileStem
    origin: Literal["recorded", "simulated", "printed"]
    background: Background
    dataset_tables: list[TableName] = Field(max_length=1000)
    """The names of the dataset's own tables: `participants` and the questionnaires."""
    withheld: list[TableName]
    """The tables that were left out, because they hold waveforms of single trials."""
    figures: dict[str, dict[str, str]]
    """Each figure's caption, or the reason why it was not drawn."""
    printed: list[Printed] = Field(max_length=100_000)
    """The values that the paper prints."""
    is_own: bool
    """Whether the recordings were declared to be the paper's own."""
    plugins: list[Annotated[str, StringConstraints(pattern=f"^{PLUGIN_FILE}$")]]
    """The files in the folder `plugins`, in the order in which they are loaded."""
    variants: list[BundledVariant] = Field(default=[], max_length=MAX_VARIANTS)
