"""Each thing that is drawn has its own random stream, so that changing one leaves the others."""

import zlib

import numpy as np


def stream(seed: int, *names: object) -> np.random.Generator:
    """The generator for what `names` name, such as a participant, a run and "blinks"."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])
