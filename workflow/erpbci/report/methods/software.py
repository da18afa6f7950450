"""The Methods' last paragraph: the packages that a study used, and its seed."""

from collections.abc import Iterable

from erpbci.kinds.base import Kind
from erpbci.report.background import Background
from erpbci.settings.wording import listed
from erpbci.studies.study import Study

NAMES = {
    **{"mne": "MNE-Python", "numpy": "NumPy", "scipy": "SciPy", "pandas": "pandas"},
    **{"scikit-learn": "scikit-learn", "pyriemann": "pyRiemann", "pywavelets": "PyWavelets"},
    **{"mixedlm": "mixedlm", "formulaic": "Formulaic", "pingouin": "Pingouin", "moabb": "MOABB"},
    **{"autoreject": "autoreject", "statsmodels": "statsmodels"},
    **{"matplotlib": "Matplotlib", "snakemake": "Snakemake"},
}
ALWAYS = ("numpy", "scipy", "pandas", "snakemake")
BY_PART = {"classifiers": "scikit-learn", "panels": "matplotlib"}
BY_KIND = {
    "mne": ("cluster_test", "channel_clusters", "topography"),
    "pyriemann": ("xdawn_tangent_svm",),
    "pywavelets": ("alpha", "alpha_power"),
    "mixedlm": ("mixed_model",),
    "formulaic": ("mixed_model",),
    "pingouin": ("anova", "reliability"),
}


def _packages(kinds: Iterable[Kind]) -> set[str]:
    used = set(ALWAYS)
    for each in kinds:
        used.add(BY_PART.get(each.part, ""))
        used.update(package for package, users in BY_KIND.items() if each.kind in users)
        if each.kind == "mann_whitney" and not getattr(each, "between", None):
            used.add("statsmodels")
        used.update(module.partition(".")[0] for module, _ in each.imports_needed())
    return used


def software(study: Study, kinds: Iterable[Kind], background: Background) -> list[str]:
    """`kinds` are those that ran."""
    versions, plugins = background.versions, list(background.plugins)
    used = _packages(kinds) | ({"mne"} if study.dataset else set())
    used |= {"moabb"} if background.format == "moabb" else set()
    used |= {"autoreject" for each in study.epochs.values() if each.autoreject and study.dataset}
    found = [f"{NAMES[name]} {versions[name]}" for name in NAMES if name in used & set(versions)]
    own = f", and with the project's own code in {listed(plugins)}" if plugins else ""
    sentences = [
        f"The analysis ran in erpbci {versions.get('erpbci')} on Python "
        f"{versions.get('python')}, with {listed(found)}{own}."
    ]
    if study.dataset:
        sentences.append(f"Where no other is named, the random seed was {study.seed}.")
    return sentences
