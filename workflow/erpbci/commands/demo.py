"""`erpbci demo` starts a project with the study muse_p300, and builds it."""

import os
from pathlib import Path

from erpbci.commands.run import run
from erpbci.errors import InputError
from erpbci.outputs import atomic_write, write_text
from erpbci.studies.project import CONFIG_FILE

CONFIG = """\
# This study is shipped with erpbci. It downloads its recordings on the first run.
studies: [muse_p300]
"""


def demo(folder: Path) -> int:
    """Build the study in `folder`, which may hold an earlier attempt. Return the exit status."""
    config = folder / CONFIG_FILE
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file.", remedy="Name a folder.", code="not_a_folder")
    if not os.path.lexists(config):
        with atomic_write(config) as partial:
            write_text(partial, CONFIG)
    elif config.read_bytes() != CONFIG.encode():
        raise InputError(
            f"{folder} holds another project.",
            remedy="Name a new folder, or run `erpbci run` in that one.",
            code="output_exists",
        )
    os.chdir(folder)
    return run([])
