"""Finds the revision of erpbci that made the results."""

import json
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path


def code_revision() -> str | None:
    """Return the git commit of this checkout, or the commit from which pip installed erpbci.

    The result is None if erpbci was installed from a wheel.
    """
    checkout = Path(__file__).resolve().parents[3]
    if (checkout / ".git").exists() and (checkout / "Snakefile").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(
                command, cwd=checkout, text=True, stderr=subprocess.DEVNULL
            ).strip()
    with suppress(metadata.PackageNotFoundError):
        origin = json.loads(metadata.distribution("erpbci").read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id")
    return None
