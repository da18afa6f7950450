from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from erpbci.drafting.draft import Draft
from erpbci.drafting.file_pattern import draft_files
from erpbci.errors import InputError
from erpbci.parsing.yaml_files import read_yaml
from erpbci.recordings.finding.discovery import dates_in_labels, find_sources
from erpbci.recordings.finding.patterns import find
from erpbci.recordings.finding.visits import session_numbers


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
        (["patients/P01.edf", "controls/P02.edf"], "*/P{subject}.edf", True),
        (crossed("S<0>_<1>.edf", [1, 2], ["200ms", "400ms"]), "S{subject}_{condition}.edf", False),
        (["S1_pre.edf", "S1_post.edf", "S2_pre.edf"], "S{subject}_{condition}.edf", False),
        (["P1.edf", "P2.edf", "P2_again.edf"], "P{subject}*.edf", True),
        (["a/P1/x.edf", "a/P2/more/x.edf"], "a/P{subject}/**/x.edf", True),
        (crossed("raw {v2}/P<0>.edf", [1, 2]), "raw *v2*/P{subject}.edf", False),
        (["a/x/P1/r.csv", "b/P2/r.csv", "P3/r.csv"], "**/P{subject}/r.csv", True),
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
        (
            crossed("p=<0>/subject1/session1/data_<1>.csv", [0.1, 0.3, 0.5], DATES),
            "p={condition}/subject{subject}/session{session}/data_{run}.csv",
            False,
        ),
        (crossed("S<0>_<1>.edf", [1, 2], [100, 200, 400]), "S{subject}_{condition}.edf", True),
        (crossed("S<0>_soa<1>.edf", [1, 2], [1, 2]), "S{subject}_soa{condition}.edf", False),
        (crossed("S<0>_<1>Hz.edf", [1, 2], [2.5, 7.5]), "S{subject}_{condition}.edf", False),
        (crossed("S<0>_size<1>.edf", [1, 2], [1, 2]), "S{subject}_size{run}.edf", True),
        (crossed("S<0>_run<1>.edf", [1, 2], [1, 5, 9]), "S{subject}_run{run}.edf", False),
        (
            crossed("S<0>/day<1>.edf", [1, 2], ["1_easy", "2_hard"]),
            "S{subject}/day{session}_{condition}.edf",
            False,
        ),
        (
            crossed("S<0>/<1>.edf", [1, 2], ["2020-01-01_easy", "2020-01-08_hard"]),
            "S{subject}/*_{condition}.edf",
            False,
        ),
        (
            crossed("S<0>/<1>/run<2>.edf", [1, 2], ["2020-01-01", "2020-01-08"], [1, 2]),
            "S{subject}/{session}/run{run}.edf",
            False,
        ),
    ],
)
def test_what_varies_becomes_a_placeholder(tmp_path, names, pattern, asks):
    draft = drafted(tmp_path, names)
    assert (draft["files"], bool(draft.questions())) == (pattern, asks)


def test_a_condition_word_that_some_paths_lack_is_named_in_the_question(tmp_path):
    names = crossed("subject_<0>/session_<1>.csv", [1, 2], ["1_easy", "2_hard"])
    draft = drafted(tmp_path, ["subject_0/session_1.csv", *names])
    assert "easy, hard?" in draft.questions()["files"]


@given(
    st.sampled_from(["<1>/S<0>", "S<0>/<1>", "S<0>_<1>", "S<0>/x=<1>", "S<0>/run1_<1>", "<0>/<1>"]),
    st.sampled_from(
        [
            ["red", "blue"],
            ["a b", "c"],
            [0.1, 0.5],
            [50, 75],
            [2, 3],
            ["1up", "2down"],
            ["x1", "y1"],
        ]
    ),
    st.sampled_from(["", "/run<2>", "_2020-01-0<2>", "/<2>"]),
    st.sampled_from([[1], [1, 2]]),
)
def test_a_manipulation_in_the_paths_is_a_condition_or_is_asked_about(
    tmp_path_factory, form, levels, ending, people
):
    root = tmp_path_factory.mktemp("paths")
    draft = drafted(root, set(crossed(f"{form}{ending}.edf", people, levels, [1, 2])))
    kept_apart = {
        (typed.get("subject"), typed.get("condition")) for _, typed in find(root, draft["files"])
    }
    assert len(kept_apart) >= len(people) * len(levels) or draft.questions()


def test_visits_named_by_date_are_numbered_for_each_person(tmp_path):
    days = {1: ["31.01.2020", "02.03.2020"], 2: ["15.12.2019", "01.02.2020"]}
    draft = drafted(tmp_path, [f"s{person}/{day}.edf" for person in days for day in days[person]])
    dataset = draft.dataset(format="mne", root=str(tmp_path))
    found = [(s.subject, s.session, s.path.stem) for s in find_sources(dataset, tmp_path)]
    assert found == [(str(p), str(n), day) for p in days for n, day in enumerate(days[p], 1)]
    assert not dates_in_labels(dataset, tmp_path)
    unnumbered = dataset.model_copy(update={"number_sessions": False})
    assert [note.code for note in dates_in_labels(unnumbered, tmp_path)] == [
        "sessions_named_by_date"
    ]


@pytest.mark.parametrize(
    "texts",
    [
        ["20191231", "20200101"],
        ["12-31-2019", "01-02-2020"],
        ["2020_Mar_01", "2020_Apr_01"],
        ["9Dec2019", "1Jan2020"],
        ["2020-01-01_09h30", "2020-01-01_14h00"],
        ["visit2", "visit10"],
    ],
)
def test_sessions_are_numbered_in_the_order_of_time(texts):
    assert session_numbers(texts[::-1], "01") == {texts[0]: "1", texts[1]: "2"}


def test_dates_whose_order_is_in_doubt_are_refused():
    with pytest.raises(InputError, match="which number is the day"):
        session_numbers(["01-02-2020", "02-01-2020"], "01")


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


@pytest.mark.parametrize(
    ("form", "levels"), [("snr<1>", ["-5", "5", "10"]), ("<1>mg", ["0", "2.5", "10"])]
)
def test_a_condition_keeps_its_sign_and_its_decimals(tmp_path, form, levels):
    draft = drafted(tmp_path, crossed(f"sub<0>_{form}.edf", [1, 2], levels))
    assert {typed["condition"] for _, typed in find(tmp_path, draft["files"])} == set(levels)


@pytest.mark.parametrize("unit", ["back", "-back", "items"])
def test_numbers_with_a_unit_are_not_pooled_without_a_question(tmp_path, unit):
    draft = drafted(tmp_path, crossed(f"sub<0>_<1>{unit}.edf", [1, 2], [1, 2, 3]))
    assert "1, 2, 3" in draft.questions()["files"]


def test_folders_of_groups_are_not_taken_for_people(tmp_path):
    people = ["young/101", "young/102", "old/103", "old/104"]
    draft = drafted(tmp_path, crossed("<0>_<1>.edf", people, ["pre", "post"]))
    assert draft["files"] == "*/{subject}_{condition}.edf"
    assert "old, young" in draft.questions()["files"]


@pytest.mark.parametrize("controls", [[1, 2], [1, 3, 4]])
def test_groups_that_share_labels_get_a_remedy(controls, tmp_path):
    names = crossed("ADHD/sub<0>.edf", [1, 2]) + crossed("control/sub<0>.edf", controls)
    assert "each person has their own label" in str(drafted(tmp_path, names).questions())
