"""Less of Snakemake's talk on the terminal. Its log file keeps all of it, as does --verbose."""

import logging
import sys

CHATTER = (
    "Select jobs to execute",
    "Execute ",
    "Finished jobid",
    "Will exit after finishing",
    "Shutting down",
    "Exiting because a job execution failed",
)
OWN_FAILURE = ("CalledProcessError", "job.py")
"""A job's failure is told in one message at the end, and needs no account of the script's exit."""


def _is_wanted(record: logging.LogRecord) -> bool:
    text = str(record.msg)
    return not text.startswith(CHATTER) and not all(part in text for part in OWN_FAILURE)


def show_progress_only() -> None:
    from snakemake.logging import ColorizingTextHandler, logger

    if "--verbose" not in sys.argv:
        for handler in logger.handlers:
            if isinstance(handler, ColorizingTextHandler):
                handler.addFilter(_is_wanted)
