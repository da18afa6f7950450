"""What one job is given, and what it writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic_core import to_jsonable_python

from erpbci.checksums import LISTING
from erpbci.kinds.registry import kinds_in
from erpbci.pipeline.records.code import Import, imports_of
from erpbci.pipeline.running import flattened

NO_KINDS = ("dataset", "sources", "printed", "settings")
"""Arguments that are too large to search for kinds in vain."""


@dataclass
class Step:
    root: str
    """The folder under which it writes."""
    outputs: dict[str, Any]
    """By the job's parameter: a file, several, or the checksums that stand for a folder."""
    arguments: dict[str, Any]
    outside: Sequence[str] = ()
    """Inputs that no job makes."""
    records: Sequence[str] = ()
    """Other jobs' records that it reads."""
    record: str = ""
    anchors: Sequence[str] = ()
    """Outputs of the rule that are Snakemake's alone."""
    uses: tuple[Import, ...] = ()
    """The code that its settings name: that of their kinds, and what those import by name."""

    @cached_property
    def declared(self) -> list[str]:
        """The outputs as its rule has them."""
        return [*flattened(self.outputs), *self.anchors]


def step_in(
    root: str, outputs: dict[str, Any], outside: Sequence[str] = (), /, **arguments: Any
) -> Step:
    """Outputs are given from `root`, and a folder with a slash at its end."""

    def placed(name: str | list[str]) -> Any:
        if isinstance(name, list):
            return [placed(each) for each in name]
        return f"{root}/{name.lstrip('/')}{LISTING * name.endswith('/')}"

    outputs = {key: placed(name) for key, name in outputs.items()}
    uses = imports_of(kinds_in([each for key, each in arguments.items() if key not in NO_KINDS]))
    return Step(root, outputs, to_jsonable_python(arguments), outside, uses=uses)
