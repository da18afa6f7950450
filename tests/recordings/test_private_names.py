"""The names that `rename_subjects` replaces reach no file of the BIDS dataset."""

import pandas as pd
import pytest

from erpbci.recordings.columns.privacy import without_identity
from recordings import raw_files as raw
from recordings.trips import ODDBALL, dataset, through_bids

RENAMED = {"GivenFamily": "01", "patient Zoë": "02", "patient Other": "03", "A": "04", "S05": "5"}


def is_kept(cell, **settings):
    table = pd.DataFrame({"teilnehmer": [None, cell]}, dtype="str")
    described = dataset("table", "x", rename_subjects=RENAMED, **settings)
    return "teilnehmer" in without_identity(table, described)


@pytest.mark.parametrize(
    "cell", ["Given Family", "FAMILY, Given", "givenfamily", "Family", "d/Given_Family2.eeg", "Zoe"]
)
def test_a_column_that_repeats_a_name_is_left_out_unless_it_is_declared_public(cell):
    assert not is_kept(cell)
    assert is_kept(cell, public_columns=["teilnehmer"])


@pytest.mark.parametrize("cell", ["patient", "A", "S05", "family history", "30"])
def test_a_column_that_only_resembles_a_name_is_kept(cell):
    assert is_kept(cell)


def test_no_name_reaches_bids(tmp_path):
    raw.brainvision(tmp_path / "GivenFamily" / "given_family_first.vhdr")
    raw.write(tmp_path / "people.csv", "subject,Teilnehmer,age\nGivenFamily,Given Family,30\n")
    described = dataset(
        "brainvision",
        "{subject}/{run}.vhdr",
        events=ODDBALL,
        participants="people.csv",
        rename_subjects={"GivenFamily": "01"},
    )
    through_bids(described, tmp_path)
    assert (tmp_path / "bids/participants.tsv").read_text() == "participant_id\tage\nsub-01\t30\n"
    files = [path for path in (tmp_path / "bids").rglob("*") if path.is_file()]
    assert [path for path in files if b"family" in path.read_bytes().lower()] == []
