"""Separate random streams, so that changing one part of a simulation leaves the others alone."""

import zlib

import numpy as np


def stream(seed: int, *names: object) -> np.random.Generator:
    """Return the generator for one purpose, named by a participant, a run and "blinks", say."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])
