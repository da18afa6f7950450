"""Which packages are installed."""

import platform
from contextlib import suppress
from functools import cache
from importlib import metadata

from erpbci import __version__

LIBRARIES = {
    **{name: name for name in ("numpy", "scipy", "pandas", "mne", "pybv", "pyxdf", "pymatreader")},
    **{name: name for name in ("pyriemann", "mixedlm", "formulaic", "matplotlib", "jinja2")},
    **{
        name: name
        for name in ("autoreject", "moabb", "pingouin", "statsmodels", "pydantic", "snakemake")
    },
    "mne-bids": "mne_bids",
    "scikit-learn": "sklearn",
    "pywavelets": "pywt",
}
"""Each package that can change a result, with the name by which it is imported."""


@cache
def package_versions() -> dict[str, str]:
    """Of those that are installed."""
    versions = {"erpbci": __version__, "python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
