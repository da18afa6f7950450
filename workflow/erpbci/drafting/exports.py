"""This module finds the files that are, by their names, processed exports of other recordings."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

_PROCESSED = re.compile(
    r"(?<![a-z])(filt(er(ed)?)?|(band|high|low)[-_ ]?pass(ed)?|notch(ed)?|(pre[-_]?)?proc(essed)?"
    r"|clean(ed)?|ica|pruned|(re|down)sampled|reref(erenced)?|epo(chs|ched)?|export(ed)?)(?![a-z])"
    r"([-_ ]?[\d.]+([-_][\d.]+)?[-_ ]?hz)?"
)
_RAW = re.compile(r"(?<![a-z])(raw|unfiltered|orig(inal)?)(?![a-z])")
SMALLEST_SHARE = 0.1
"""A file under this share of an export's size is not taken for its source. It may be a log."""


def processed_exports(sizes: Mapping[Path, int], root: Path) -> dict[Path, Path]:
    """Return the path of each processed export, with the path of the recording it was made from.

    `sizes` gives the size in bytes of each recording under `root`. An export has the same path as
    its recording, but with a word such as `filtered` added or in place of `raw`.
    """
    groups = defaultdict(list)
    for path in sizes:
        stem = path.relative_to(root).as_posix().lower().removesuffix(".gz").rpartition(".")[0]
        plain, n_steps = _PROCESSED.subn("", _RAW.sub("", stem))
        groups[tuple(re.findall(r"[^\W_]+", plain))].append((n_steps, path))
    exports = {}
    for group in groups.values():
        fewest_steps, source = min(group, key=lambda entry: (entry[0], -sizes[entry[1]]))
        for n_steps, path in group:
            if n_steps > fewest_steps and sizes[source] >= SMALLEST_SHARE * sizes[path]:
                exports[path] = source
    return exports
