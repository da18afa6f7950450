"""What one job is given, what it reads and what it writes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pydantic_core import to_jsonable_python

from erpbci.checksums import LISTING
from erpbci.kinds.registry import kinds_in
from erpbci.pipeline.records.code import Import, imports_of
from erpbci.pipeline.records.record import output_files

Job = tuple[str, ...]
"""A job's name followed by its wildcards, such as `("convert", "lab", "01")`."""
Needs = dict[Job, list[str] | None]
"""The jobs that must run first, each with the files that are read. None means all its outputs."""

ARGUMENTS_WITHOUT_KINDS = ("dataset", "sources", "printed", "settings")
"""These arguments are not searched for kinds, since they can be large and never hold a kind."""


@dataclass
class Step:
    """Everything that the workflow knows about one job before the job runs."""

    root: str
    """The folder under which the job writes, such as `results/mine`."""
    outputs: dict[str, Any]
    """The job function's output parameters. Each is a file, or a list of files. A folder is
    represented by its `.checksums` file."""
    arguments: dict[str, Any]
    """The job function's other parameters, as plain JSON values."""
    needs: Needs = field(default_factory=dict)
    outside: Sequence[str] = ()
    """The input files that no job makes, as far as they are known beforehand."""
    uses: tuple[Import, ...] = ()
    """The imports that depend on the settings: the modules of the kinds that they name, and
    whatever those kinds import by name."""
    raw_root: str | None = None
    """The folder of the raw recordings, if the job's results do not depend on where that is."""
    found_by_listing: dict[str, Any] = field(default_factory=dict)
    """What the job learns by listing folders, not by opening files. It counts as a setting."""
    other_records: Sequence[str] = ()
    """The records of other jobs that this job reads."""
    rule_only: Sequence[str] = ()
    """Outputs that the Snakemake rule makes itself, and that the record does not list."""
    record: str = ""
    """The path of the job's own record."""

    @cached_property
    def declared(self) -> list[str]:
        """The outputs as the job's Snakemake rule declares them."""
        return [*output_files(self.outputs), *self.rule_only]


def make_step(
    root: str,
    outputs: dict[str, Any],
    arguments: dict[str, Any],
    needs: Needs | None = None,
    outside: Sequence[str] = (),
) -> Step:
    """Return a step whose `outputs` are named relative to `root`.

    A name that ends in a slash is a folder. `arguments` may hold pydantic models.
    """

    def full_name(name: str | list[str]) -> Any:
        if isinstance(name, list):
            return [full_name(item) for item in name]
        path = f"{root}/{name.lstrip('/')}"
        return path + LISTING if name.endswith("/") else path

    searched = [value for key, value in arguments.items() if key not in ARGUMENTS_WITHOUT_KINDS]
    return Step(
        root=root,
        outputs={parameter: full_name(name) for parameter, name in outputs.items()},
        arguments=to_jsonable_python(arguments),
        needs=needs or {},
        outside=outside,
        uses=imports_of(kinds_in(searched)),
    )
