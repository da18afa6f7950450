"""The last paragraph of the Methods: the packages that a study used, and its seed."""

from collections.abc import Iterable

from erpbci.kinds.base import Kind
from erpbci.report.background import Background
from erpbci.settings.wording import listed
from erpbci.studies.study import Study

CITED_AS = {
    "mne": "MNE-Python",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "pandas": "pandas",
    "scikit-learn": "scikit-learn",
    "pyriemann": "pyRiemann",
    "pywavelets": "PyWavelets",
    "mixedlm": "mixedlm",
    "formulaic": "Formulaic",
    "pingouin": "Pingouin",
    "moabb": "MOABB",
    "autoreject": "autoreject",
    "statsmodels": "statsmodels",
    "matplotlib": "Matplotlib",
    "snakemake": "Snakemake",
}
"""How the Methods write the name of each package, in the order in which they are listed."""
ALWAYS_USED = ("numpy", "scipy", "pandas", "snakemake")


def _packages_used(study: Study, kinds: Iterable[Kind], background: Background) -> set[str]:
    """Return the packages that read and cleaned the recordings, and those that the kinds used."""
    packages = set(ALWAYS_USED)
    if study.dataset:
        packages.add("mne")
        if any(epochs.autoreject for epochs in study.epochs.values()):
            packages.add("autoreject")
    if background.format == "moabb":
        packages.add("moabb")
    for kind in kinds:
        packages.update(kind.packages_used())
        packages.update(module.partition(".")[0] for module, _ in kind.imports_needed())
    return packages


def software(study: Study, kinds: Iterable[Kind], background: Background) -> list[str]:
    """Return the sentences about software. `kinds` are the entries of the study that ran."""
    versions = background.versions
    used = _packages_used(study, kinds, background)
    cited = [
        f"{name} {versions[package]}"
        for package, name in CITED_AS.items()
        if package in used and package in versions
    ]
    text = (
        f"The analysis ran in erpbci {versions.get('erpbci')} on Python "
        f"{versions.get('python')}, with {listed(cited)}"
    )
    if background.plugins:
        text += f", and with the project's own code in {listed(background.plugins)}"
    sentences = [f"{text}."]
    if study.dataset:
        sentences.append(f"The random seed was {study.seed}, unless another is named above.")
    return sentences
