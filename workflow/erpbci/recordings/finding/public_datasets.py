"""This module opens and downloads the public datasets that MOABB knows."""

import re
from contextlib import suppress
from typing import Any

from erpbci.errors import InputError
from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import suggest


def open_dataset(dataset: Dataset) -> Any:
    """Return MOABB's object for the dataset, without downloading anything."""
    try:
        from moabb import datasets
        from moabb.datasets.base import BaseDataset
        from moabb.datasets.fake import FakeDataset
    except ImportError:
        raise InputError(
            "`format: moabb` needs MOABB installed.",
            remedy='Run `pip install "erpbci[moabb]"`.',
            code="moabb_not_installed",
            setting="format",
        ) from None
    classes = {
        name: value
        for name, value in {**vars(datasets), "FakeDataset": FakeDataset}.items()
        if isinstance(value, type) and issubclass(value, BaseDataset)
    }
    if dataset.moabb not in classes:
        raise InputError(
            f"`moabb`: MOABB has no {dataset.moabb}.",
            remedy=suggest(dataset.moabb, classes),
            code="unknown_moabb_dataset",
            setting="moabb",
        )
    try:
        return classes[dataset.moabb](**dataset.moabb_options)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"`moabb_options`: {error}.",
            remedy="Correct them.",
            code="bad_moabb_options",
            setting="moabb_options",
        ) from None


def load_sessions(public: Any, subject: int) -> dict[str, Any]:
    """Return one participant's runs, by session, for the sessions that `moabb_options` asks for.

    Asking for session `0` also gives `0train`. MOABB itself chooses sessions in `get_data`, which
    we cannot use, because it moves the markers to the start of MOABB's epochs.
    """
    sessions = _fetch(public, subject)
    selected = getattr(public, "_selected_sessions", None)
    if selected is None:
        return sessions
    wanted = set(map(str, selected))
    kept = {}
    for name, runs in sessions.items():
        number = re.sub(r"\D.*", "", str(name))
        if str(name) in wanted or number in wanted:
            kept[name] = runs
    if not kept:
        raise InputError(
            f"`moabb_options`: participant {subject} has the sessions {', '.join(sessions)}, and "
            "none of those asked for.",
            remedy="Correct them, or `subjects`.",
            code="no_such_session",
            setting="moabb_options",
        )
    return kept


def _fetch(public: Any, subject: int) -> dict[str, Any]:
    """Return a participant's sessions from MOABB's store, the authors' server or NEMAR's mirror.

    The three are tried in that order.
    """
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
                f"({type(error).__name__}).",
                remedy="Run again with a network, or set MNE_DATA to a folder into which MOABB "
                "has downloaded it.",
                code="download_failed",
                setting="moabb",
            ) from error
