"""The versions of the installed packages that can change a result."""

import platform
from contextlib import suppress
from functools import cache
from importlib import metadata

from erpbci import __version__

_IMPORTED_BY_OWN_NAME = """
    numpy scipy pandas mne pybv pyxdf pymatreader pyriemann mixedlm formulaic matplotlib jinja2
    autoreject moabb pingouin statsmodels pydantic snakemake
"""
LIBRARIES = {
    **{name: name for name in _IMPORTED_BY_OWN_NAME.split()},
    "mne-bids": "mne_bids",
    "scikit-learn": "sklearn",
    "pywavelets": "pywt",
}
"""Each package that can change a result, with the name by which it is imported."""


@cache
def package_versions() -> dict[str, str]:
    """Return the versions of erpbci, of Python, and of those libraries that are installed."""
    versions = {"erpbci": __version__, "python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
