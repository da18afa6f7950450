"""What a bundle holds, besides its tables."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from erpbci.report.background import Background
from erpbci.settings.base import FileStem, Settings
from erpbci.settings.published import Printed

FORMAT_VERSION = 1
STUDY, CONTENTS, MANIFEST, README = "study.yaml", "bundle.json", "manifest.json", "README.txt"
TABLE_NAME = r"[A-Za-z0-9_][A-Za-z0-9_-]{0,99}"
PLUGIN_FILE = r"[^\W\d]\w{0,99}\.py"
TableName = Annotated[str, StringConstraints(pattern=f"^{TABLE_NAME}$")]

README_TEXT = """\
This bundle holds the study "{name}" without its EEG: tables, settings and checksums.
This rebuilds its statistics, figures, claims and report, and says what differs:

    erpbci reproduce BUNDLE.zip --output review

To change a test, edit review/study.yaml and run:

    erpbci reproduce review
"""


class Contents(Settings):
    """`bundle.json`."""

    format_version: int
    name: FileStem
    origin: Literal["recorded", "simulated", "printed"]
    background: Background
    dataset_tables: list[TableName] = Field(max_length=1000)
    """`participants` and the questionnaires."""
    withheld: list[TableName]
    """Tables of single-trial waveforms."""
    figures: dict[str, dict[str, str]]
    """Each figure's caption, or the reason that there is none."""
    printed: list[Printed] = Field(max_length=100_000)
    """The paper's values."""
    is_own: bool
    """Whether the recordings were declared the paper's."""
    plugins: list[Annotated[str, StringConstraints(pattern=f"^{PLUGIN_FILE}$")]]
    """In the folder `plugins`, in the order in which they run."""
