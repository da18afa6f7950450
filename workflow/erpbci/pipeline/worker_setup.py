"""Importing this module sets a process up as a worker. Only workers and their server import it.

The fork server of `multiprocessing` can be told what to import, but not what to call. So this
module does its work when it is imported, before any numerical library has been.
"""

import ctypes
import gc
import os
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module

from erpbci.environment import ENVIRONMENT

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3

os.environ.update(ENVIRONMENT)
signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C must not cut an import short
gc.disable()  # imports leave no garbage, and a worker turns the collector on again

# A file in the project folder, such as statistics.py, must not take the place of a library.
sys.path[:] = [entry for entry in sys.path if entry]

# Even a hidden progress bar, such as MNE's, would make a lock between processes. A worker is killed
# when the run ends, and Python would then warn the user of a "leaked semaphore".
import_module("tqdm").tqdm.set_lock(threading.RLock())

if sys.platform == "linux":
    # glibc then keeps the memory of temporary arrays, and need not ask the kernel each time.
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 16 << 20)
        ctypes.CDLL(None).mallopt(M_TRIM_THRESHOLD, 32 << 20)
