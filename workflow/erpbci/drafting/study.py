"""This module writes the study that goes with a drafted dataset."""

HEADING = "# Any key of the study that this extends can be overridden here.\n"
DECODING_HIGH_PASS = """\
# The classifiers get a high-pass of 0.25 Hz, where `standard` has 1 Hz, to keep a slow P300. On
# eight real datasets, that raised the AUC by 0.12 in one and by -0.004 to 0.015 in the others.
# It cost 0.03 in a recording that drop-outs had cut into short stretches: for those, write 1.
epochs:
  decoding:
    filter: {highpass_hz: 0.25}
"""


def study_text(has_equal_classes: bool) -> str:
    """Return the text of the study file, for targets and non-targets or for equal classes."""
    if has_equal_classes:
        return (
            f"{HEADING}# `evoked` averages each class under its name. If the dataset gets a "
            "`target` and a\n# `nontarget`, write `extends: standard`.\n"
            "extends: evoked\ndataset: mine\n"
        )
    return f"{HEADING}extends: standard\ndataset: mine\n{DECODING_HIGH_PASS}"
