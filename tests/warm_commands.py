"""`erpbci` in a process that has its libraries imported already, which is most of a small run.

Each command is a fresh fork of one server. For Linux alone.
"""

import atexit
import multiprocessing
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

LIBRARIES = """
    snakemake.cli smart_open jinja2 pandas scipy.signal scipy.stats mne.epochs mne.evoked
    mne.io.brainvision.brainvision mne.channels.montage mne_bids.write sklearn.model_selection
    sklearn.linear_model matplotlib.figure matplotlib.backends.backend_agg
    matplotlib.backends.backend_pdf
"""


@cache
def _server():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([*LIBRARIES.split(), "erpbci.commands.run"])
    return context


def _command(folder, arguments, environment, output):
    from erpbci.cli import main
    from erpbci.pipeline.fork_server import ForkServer

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    with Path(output).open("ab") as file:
        for stream in (sys.__stdout__, sys.__stderr__):
            os.dup2(file.fileno(), stream.fileno())
    sys.argv = ["erpbci", *arguments]
    if arguments[0] == "run":
        ForkServer.start(as_copy=True)
    try:
        sys.exit(main())
    finally:
        atexit._run_exitfuncs()


def run_warm(folder, arguments):
    """Its exit status, and what it printed."""
    with tempfile.NamedTemporaryFile() as output:
        process = _server().Process(
            target=_command, args=(Path(folder).absolute(), arguments, {**os.environ}, output.name)
        )
        process.start()
        process.join()
        return process.exitcode, output.read().decode()
