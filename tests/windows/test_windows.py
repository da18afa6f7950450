"""What only Windows can show. docs/platforms.md says how to run these tests under Wine."""

import json
import subprocess
import sys

import pytest

from projects import TIME_LIMIT_S, command, erpbci, write_project
from small_project import put, small_project, study

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or Wine")

JOB_S = 60
SLOW_MEASURE = f"""
import signal
import time
from pathlib import Path
from typing import Literal

from erpbci.plugins import EpochMeasure, Layout


class Slow(EpochMeasure):
    kind: Literal["slow"]
    ignores_ctrl_c: bool

    layouts = {{"": Layout("Nothing.", keys="roi", values="range_uv")}}
    glossary = {{"range_uv": "Nothing."}}

    def sentence(self, labels):
        return "Nothing was measured"

    def run(self, cell, results):
        if self.ignores_ctrl_c:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        Path("under way").touch()
        time.sleep({JOB_S})
"""
PRESS_CTRL_C = """
import ctypes, json, os, signal, subprocess, sys, time
import psutil

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # a parent may have turned Ctrl-C off
with open("printed.txt", "w") as printed:
    run = subprocess.Popen(sys.argv[1:], stdout=printed, stderr=printed)
while not os.path.exists("under way") and run.poll() is None:
    time.sleep(0.1)
workers = psutil.Process(run.pid).children(recursive=True)
signal.signal(signal.SIGINT, signal.SIG_IGN)
pressed = time.monotonic()
os.kill(0, signal.CTRL_C_EVENT)  # to every process of this console
status = run.wait()
alive = psutil.wait_procs(workers, timeout=10)[1]
print(json.dumps([status, time.monotonic() - pressed, len(workers), len(alive)]))
"""


@pytest.mark.parametrize("ignores_ctrl_c", [False, True])
def test_ctrl_c_stops_a_run_without_waiting_for_its_job(tmp_path, ignores_ctrl_c):
    """A worker ignores Ctrl-C while it starts, so the run itself must be able to end it."""
    folder = small_project(tmp_path)
    put(folder, "slow.py", SLOW_MEASURE)
    settings = study()
    settings["measures"]["slow"] = {
        "kind": "slow",
        "epochs": "erp",
        "ignores_ctrl_c": ignores_ctrl_c,
    }
    write_project(folder, {"mine": settings}, plugins=["slow.py"])
    answer = subprocess.run(
        [sys.executable, "-c", PRESS_CTRL_C, *command("run", "--cores", "1")],
        cwd=folder,
        capture_output=True,
        timeout=TIME_LIMIT_S,
        creationflags=subprocess.CREATE_NO_WINDOW,  # a console of its own, so pytest is spared
    )
    printed = (folder / "printed.txt").read_text(errors="replace")
    assert answer.returncode == 0, (answer.stderr, printed)
    status, waited_s, n_workers, n_alive = json.loads(answer.stdout)
    assert waited_s < JOB_S / 4, printed
    assert status != 0
    assert n_workers > 0 and n_alive == 0
    assert printed.endswith("erpbci: interrupted. Run it again to go on from here.\n")
    assert "Traceback" not in printed


def test_the_project_and_its_recordings_may_have_names_outside_the_code_page(tmp_path):
    folder = small_project(tmp_path / "Łódź 脳波", root="Wrocław")
    assert "Report: " in erpbci(folder, "run", "--cores", "1")
    erpbci(folder, "verify")
