"""Public datasets through MOABB, which downloads and keeps them in its own folder."""

from collections.abc import Iterator
from typing import Any

from erpbci.errors import InputError
from erpbci.recordings.source import Source
from erpbci.settings.dataset import Dataset
from erpbci.settings.typed_files import legal_label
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


def read(source: Source, dataset: Dataset) -> Iterator[Any]:
    """Every run of one participant, with markers under MOABB's names for them."""
    import numpy as np

    from erpbci.recordings.readers.mne import from_raw

    public = open_dataset(dataset)
    subject = int(source.subject)
    if subject not in public.subject_list:
        raise InputError(f"`subjects`: {dataset.moabb} has no participant {subject}. Remove it.")
    names = {
        str(code): name for name, codes in public.event_id.items() for code in np.atleast_1d(codes)
    }
    # get_data would move the annotations to the start of MOABB's own epochs.
    for session, runs in public._get_single_subject_data(subject).items():
        for number, raw in enumerate(runs.values(), 1):
            count = len(raw.ch_names)
            per_volt = np.full(count, 1e6 / public.unit_factor)  # not every dataset is in volts
            stored = from_raw(raw, dataset, source.path, ["V"] * count, per_volt)
            markers = stored.markers.assign(value=stored.markers["value"].replace(names))
            places = markers.assign(onset=np.round(markers["onset"] * stored.rate_hz))
            stored.markers = markers[~places.duplicated(["onset", "value"])]
            stored.session, stored.run = legal_label(str(session)), str(number)
            yield stored
