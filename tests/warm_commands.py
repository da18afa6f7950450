"""`erpbci` in a process that has its libraries imported already, which is most of a small run.

Each command is a fresh fork of one server, and its workers are forks of the command. This is for
Linux alone. It hides how a run starts and ends, so the tests of that use the real commands, cold.
"""

import atexit
import multiprocessing
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

JOBS = Path(__file__).parents[1] / "workflow/erpbci/pipeline/jobs"
LIBRARIES = """
    snakemake.cli smart_open jinja2 pandas scipy.signal scipy.stats mne.epochs mne.evoked
    mne.io.brainvision.brainvision mne.channels.montage mne_bids.write sklearn.model_selection
    sklearn.linear_model matplotlib.figure matplotlib.backends.backend_agg
    matplotlib.backends.backend_pdf
"""
OUR_MODULES = [
    "erpbci.commands.run",
    "erpbci.pipeline.workflow",
    *(f"erpbci.pipeline.jobs.{path.stem}" for path in sorted(JOBS.glob("[!_]*.py"))),
]


@cache
def _server():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([*LIBRARIES.split(), *OUR_MODULES])
    return context


def _command(folder, arguments, environment, output):
    from erpbci.cli import main
    from erpbci.pipeline import workers

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    with Path(output).open("ab") as file:
        for stream in (sys.__stdout__, sys.__stderr__):
            os.dup2(file.fileno(), stream.fileno())
    sys.argv = ["erpbci", *arguments]
    workers.start_method = lambda: "fork"  # so that the workers inherit the imports too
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
        process.join(400)
        process.kill()  # if it has hung
        return process.exitcode, output.read().decode()
