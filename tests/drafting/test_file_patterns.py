from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from erpbci.drafting.draft import Draft
from erpbci.drafting.file_pattern import draft_files
from erpbci.parsing.yaml_files import read_yaml
from erpbci.recordings.finding.patterns import find


def drafted(root, names):
    paths = [root / name for name in names]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    draft = Draft()
    draft_files(draft, root, paths)
    assert {path for path, _ in find(root, draft["files"])} == set(paths)
    return draft


def crossed(form, *values):
    names = [form]
    for place, texts in enumerate(values):
        names = [name.replace(f"<{place}>", str(text)) for name in names for text in texts]
    return names


DATES = ["2017-02-04-15_45_13", "2017-02-09-17.13.56"]


@pytest.mark.parametrize(
    ("names", "pattern", "asks"),
    [
        (crossed("S<0>.mat", [1, 2, 10]), "S{subject}.mat", False),
        (crossed("p300_P<0>_r<1>.edf", ["01", "02"], [1, 2]), "p300_P{subject}_r{run}.edf", False),
        (
            crossed("subject<0>/session<1>/data_<2>.csv", [1, 2], [1], DATES),
            "subject{subject}/session{session}/data_{run}.csv",
            False,
        ),
        (
            crossed("sub-<0>/sub-<0>_task-<1>_run-<2>.xdf", ["A1", "B2"], ["x", "y"], [1, 2]),
            "sub-{subject}/sub-{subject}_task-{condition}_run-{run}.xdf",
            False,
        ),
        (
            crossed("<0>/VP<1>.vhdr", ["rsvp", "matrix"], ["aa", "bb"]),
            "{condition}/{subject}.vhdr",
            True,
        ),
        (
            crossed("<0>/<0>_<1>.csv", ["Zoë", "Jean Luc"], [1, 2]),
            "{subject}/{subject}_{run}.csv",
            True,
        ),
        (
            crossed("<0>_<1>_<2>.bdf", [101, 102], [1, 2], [1, 2]),
            "{subject}_{session}_{run}.bdf",
            False,
        ),
        (
            crossed("<0>S00<1>R0<2>.dat", ["Jose", "AA"], [1, 2], [1, 2]),
            "{subject}S0{session}R{run}.dat",
            False,
        ),
        (
            crossed("Subject_<0>_<1>.mat", "AB", ["Train", "Test"]),
            "Subject_{subject}_{run}.mat",
            False,
        ),
        (["patients/P01.edf", "controls/P02.edf"], "*/P{subject}.edf", False),
        (crossed("S<0>_<1>.edf", [1, 2], ["200ms", "400ms"]), "S{subject}_{condition}.edf", False),
        (["S1_pre.edf", "S1_post.edf", "S2_pre.edf"], "S{subject}_{condition}.edf", False),
        (["P1.edf", "P2.edf", "P2_again.edf"], "P{subject}*.edf", False),
        (["a/P1/x.edf", "a/P2/more/x.edf"], "a/P{subject}/**/x.edf", False),
        (crossed("raw {v2}/P<0>.edf", [1, 2]), "raw *v2*/P{subject}.edf", False),
        (["a/x/P1/r.csv", "b/P2/r.csv", "P3/r.csv"], "**/P{subject}/r.csv", False),
        (crossed("A0<0><1>.gdf", [1, 2], "TE"), "A{subject}{run}.gdf", False),
        (
            crossed("sub-P00<0>/ses-S001/sub-P00<0>_ses-S001_task-Default.xdf", [1, 2]),
            "sub-{subject}/ses-{session}/sub-{subject}_ses-{session}_task-Default.xdf",
            False,
        ),
        (crossed("<0>_P3.set", [1, 2]), "{subject}_P3.set", True),
        (crossed("exp1_<0>.set", [1, 2]), "exp1_{subject}.set", True),
        (["only one.edf"], "only one.edf", False),
        (crossed("eeg3_<0>.dat", [1, 2]), "eeg3_{run}.dat", True),
        (crossed("data_<0>.csv", [1, 2]), "data_{subject}.csv", True),
        (crossed("rec_<0>.csv", DATES), "rec_{run}.csv", True),
    ],
)
def test_what_varies_becomes_a_placeholder(tmp_path, names, pattern, asks):
    draft = drafted(tmp_path, names)
    assert (draft["files"], bool(draft.questions())) == (pattern, asks)


def test_names_that_would_share_a_label_are_numbered(tmp_path):
    draft = drafted(tmp_path, ["jo-an/1.edf", "jo-an/2.edf", "joan/1.edf"])
    assert draft["rename_subjects"] == {"joan": "01", "jo-an": "02"}


NAME = st.text("aSsPr019_- .é{}*", min_size=1, max_size=7).map(lambda text: f"x{text}y")


@given(st.lists(st.lists(NAME, min_size=1, max_size=3), min_size=1, max_size=5))
def test_the_pattern_matches_every_recording(tmp_path_factory, paths):
    drafted(tmp_path_factory.mktemp("paths"), {"/".join(parts) + ".edf" for parts in paths})


@given(
    st.text(
        st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp"], exclude_characters="\xa0"),
        min_size=1,
    )
    | st.sampled_from(["C:\\new\\{a}", "no", "010", "1e3", "a #b ", "1..6"])
)
def test_any_text_reads_back_unchanged(tmp_path_factory, text):
    draft = Draft()
    draft.guess("root", text, evidence=text)
    draft.guess("events.target", [text])
    draft.ask("events.target", text)
    path = Path(tmp_path_factory.getbasetemp(), "draft.yaml")
    path.write_text(draft.text(), encoding="utf-8")
    for read in (read_yaml(path), yaml.safe_load(draft.text())):
        assert (str(read["root"]), str(*read["events"]["target"])) == (text, text)
