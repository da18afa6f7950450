"""Separate random streams, so that changing one part of a simulation leaves the others alone."""

import zlib

import numpy as np


def stream(seed: int, *names: object) -> np.random.Generator:
    """Return the random generator for one purpose, such as one participant's blinks in one run."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])
