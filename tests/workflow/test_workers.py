import subprocess
import sys

WORKER_WITH_A_PROGRESS_BAR = """
import multiprocessing, os
multiprocessing.set_start_method("spawn")
import erpbci.pipeline.worker_setup
from tqdm.auto import tqdm
tqdm(disable=True)
os._exit(0)
"""


def test_a_worker_that_had_a_progress_bar_ends_without_a_warning():
    program = [sys.executable, "-c", WORKER_WITH_A_PROGRESS_BAR]
    done = subprocess.run(program, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
