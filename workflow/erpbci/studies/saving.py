"""Refuses `save` for a classifier whose model could not repeat its work on a new recording."""

from erpbci.errors import InputError
from erpbci.studies.file_names import refuse_case_twins
from erpbci.studies.study import Study


def check_saving(study: Study) -> None:
    """Refuse a classifier with `save` whose kind or whose preprocessing cannot be saved."""
    saved = study.saved_classifiers()
    refuse_case_twins(saved, "saved classifiers", setting="classifiers")
    for name, classifier in saved.items():
        setting = f"classifiers.{name}.save"
        if classifier.from_plugin or not classifier.can_be_saved:
            raise InputError(
                f"`{setting}`: a classifier of the kind `{classifier.kind}` cannot be saved.",
                remedy="Remove `save`, or use a kind that docs/models.md lists.",
                code="classifier_cannot_be_saved",
                setting=setting,
            )
        epochs = classifier.epochs_used() or ""
        if epochs not in study.epochs:  # The study has no dataset.
            continue
        for key, reason in study.epochs[epochs].unsavable_steps().items():
            raise InputError(
                f"`{setting}`: a model cannot repeat `epochs.{epochs}.{key}`, since {reason}.",
                remedy=f"Remove `save`, or give the classifier epochs without `{key}`.",
                code="preprocessing_cannot_be_saved",
                setting=setting,
            )
