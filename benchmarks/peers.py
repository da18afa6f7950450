"""Environments for the programs that the benchmarks compare against."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

PEERS = Path(__file__).parent / ".peers"


def peer_python(name: str, requirements: Sequence[str], no_deps: Sequence[str] = ()) -> Path:
    """The interpreter of an environment that holds these packages from PyPI, made if need be.

    Packages in `no_deps` come without their dependencies, whatever Python they declare. The
    environment is made again if the request has changed, or if its installation did not finish.
    """
    folder = PEERS / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    receipt = folder / "installed.json"
    request = json.dumps([sys.version, list(requirements), list(no_deps)])
    if python.exists() and receipt.exists() and receipt.read_text(encoding="utf-8") == request:
        return python

    print(f"Installing {name} into {folder}", file=sys.stderr)
    if folder.exists():
        shutil.rmtree(folder)
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if requirements:
        subprocess.run([*install, *requirements], check=True)
    if no_deps:
        subprocess.run([*install, "--no-deps", "--ignore-requires-python", *no_deps], check=True)
    receipt.write_text(request, encoding="utf-8")
    return python
