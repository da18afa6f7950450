"""The public datasets that MOABB knows."""

import re
from contextlib import suppress
from typing import Any

from erpbci.errors import InputError
from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import suggest


def open_dataset(dataset: Dataset) -> Any:
    """MOABB's object for the dataset. Nothing is downloaded yet."""
    try:
        from moabb import datasets
        from moabb.datasets.base import BaseDataset
        from moabb.datasets.fake import FakeDataset
    except ImportError:
        raise InputError(
            '`format: moabb` needs MOABB installed. Run `pip install "erpbci[moabb]"`.'
        ) from None
    classes = {
        name: value
        for name, value in {**vars(datasets), "FakeDataset": FakeDataset}.items()
        if isinstance(value, type) and issubclass(value, BaseDataset)
    }
    if dataset.moabb not in classes:
        raise InputError(
            f"`moabb`: MOABB has no {dataset.moabb}. {suggest(dataset.moabb, classes)}"
        )
    try:
        return classes[dataset.moabb](**dataset.moabb_options)
    except (TypeError, ValueError) as error:
        raise InputError(f"`moabb_options`: {error}. Correct them.") from None


def load_sessions(public: Any, subject: int) -> dict[str, Any]:
    """The runs of each session that the options ask for: `0` also names `0train`.

    MOABB applies them in `get_data`, which would move the markers to the start of its epochs.
    """
    sessions = _fetched(public, subject)
    if (chosen := getattr(public, "_selected_sessions", None)) is None:
        return sessions
    wanted = set(map(str, chosen))
    kept = {
        name: runs
        for name, runs in sessions.items()
        if wanted & {str(name), re.sub(r"\D.*", "", str(name))}
    }
    if not kept:
        raise InputError(
            f"`moabb_options`: participant {subject} has the sessions {', '.join(sessions)}, and "
            "none of those asked for. Correct them, or `subjects`."
        )
    return kept


def _fetched(public: Any, subject: int) -> dict[str, Any]:
    """From what MOABB has stored; or else from the authors' server, or else from its mirror."""
    if not (getattr(public, "nemar_id", None) and hasattr(public, "_sourcedata_store")):
        return public._get_single_subject_data(subject)
    from moabb.datasets.download import active_sourcedata_store
    from moabb.utils import get_download_provider
    from requests import RequestException

    with active_sourcedata_store(public._sourcedata_store()):
        if get_download_provider() != "nemar":
            with suppress(RequestException):
                return public._get_single_subject_data(subject)
        public._prefetch_nemar_sourcedata([subject])
        try:
            return public._get_single_subject_data(subject)
        except RequestException as error:
            raise InputError(
                f"MOABB could not download participant {subject} of {public.code} "
                f"({type(error).__name__}). Run again with a network, or set MNE_DATA to a folder "
                "into which MOABB has downloaded it."
            ) from error
