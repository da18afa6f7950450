"""YAML and tables as people type and save them, and what is said about wrong settings."""

import csv
import io
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel, match_subject
from erpbci.parsing.typed_tables import read_typed_rows
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.base import Settings
from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import validate

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]
ALIASES = "a0: &a0 [x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("typed") / "file"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_yaml_keeps_what_was_typed(saved, encoding):
    text = "a: [01, 010, 7, no, on, N, Y, 1:30, 2020-01-02, =]\r\nb: [1e-3, -.5, true, ~]\t\r\nc: é"
    assert read_yaml(saved(text, encoding)) == {
        "a": ["01", "010", 7, "no", "on", "N", "Y", "1:30", "2020-01-02", "="],
        "b": [0.001, -0.5, True, None],
        "c": "é",
    }


def test_yaml_aliases_and_merges_work(saved):
    assert read_yaml(saved("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}"))["b"] == {"p": 1, "q": 3}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: `a` is given twice"),
        ("a:\n\tb: 1", "line 2.*not tabs"),
        ('root: "C:\\Users\\x"', "paths with /"),
        ("files: {subject}/a.csv", "quotes"),
        ("files: “a.csv”", "curly quotes"),
        ("- a", "key: value"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("a: &a [*a]", "aliases"),
        pytest.param(ALIASES, "aliases", id="runaway aliases"),
        pytest.param("a: " + "[" * 2000, "nested too deeply", id="deep"),
        pytest.param("a: " + "x" * 1_000_000, "over 1 MB", id="large"),
    ],
)
def test_wrong_yaml_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_yaml(saved(text))


@given(st.text("ab:-[]{}&*!|>'\"#%, \n\t1?<", max_size=30))
def test_no_yaml_gives_a_traceback(saved, text):
    try:
        assert isinstance(read_yaml(saved(text)), dict)
    except InputError as error:
        assert "\n" not in str(error)


@given(
    rows=st.lists(
        st.tuples(st.text('aé,;"_< ', max_size=5).map(str.strip), st.integers(-9999, 9999)),
        min_size=1,
        max_size=6,
    ),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    title=st.sampled_from(["", "Participants\n", "Study 2\n\n"]),
    end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(ENCODINGS),
)
def test_tables_however_saved(saved, rows, style, title, end, encoding):
    expected = [{"id": "01", "note": note, "score": f"{n / 100:.2f}"} for note, n in rows]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=style[0], lineterminator=end)
    writer.writerow(["ID", " Note", "SCORE"])
    writer.writerows(["01", row["note"], row["score"].replace(".", style[1])] for row in expected)
    assert read_typed_rows(saved(title + text.getvalue(), encoding)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a\tb\n1\t1,234\n", "line 2.*decimals or thousands"),
        ("a;b\n0,5;1.200\n", "line 2.*decimals or thousands"),
        ("a,b\n1,2\n3,4,5\n", "line 3"),
        ("a,A\n1,2\n", "two columns"),
        ("\n", "empty"),
        ("PK\3\4\0\0", "cannot be read as an Excel workbook"),
        ("a,b\n1,\0\n", "not plain text"),
    ],
)
def test_an_ambiguous_table_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_typed_rows(saved(text))


def test_numbers_get_one_spelling(saved):
    rows = read_typed_rows(saved("a;b\n1.200,5;−3\n1\xa0200;７\n"))
    assert rows == [{"a": "1200.5", "b": "-3"}, {"a": "1200", "b": "7"}]


@pytest.mark.parametrize(("word", "encoding"), [("Привет", "cp1251"), ("表セジケ", "cp932")])
def test_another_code_page_is_not_taken_for_western(saved, word, encoding):
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_typed_rows(saved(f"a,b\n1,{word}\n", encoding))


def test_typed_names_match_participants_and_channels():
    for typed in ("01", "1", "sub-01", "SUB-1", " 001", "1.0", "S01"):
        assert match_subject(typed, ["01", "10", "11"]) == "01"
    assert match_subject("1", ["01", "1"]) == "1"
    assert match_subject("p_3", ["P03"]) == "P03"
    assert match_subject("001", ["01", "1"]) is match_subject("S1", ["P1"]) is None
    assert [match_channel(n, ["Pz", "T7"]) for n in ("PZ", "t3", "Cz")] == ["Pz", "T7", None]
    assert match_channel("T3", ["T7", "T3"]) == "T3"


class Peak(Settings):
    kind: Literal["peak"]
    window_ms: tuple[float, float] = (0, 1)


class Mean(Settings):
    kind: Literal["mean"]
    over: Literal["time", "trials"] | None = None


class Study(Settings):
    steps: dict[str, Annotated[Peak | Mean, Field(discriminator="kind")] | None] = {}  # noqa: RUF012
    first: list[Peak] | None = None
    folds: int | Literal["runs"] = 5


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"step": {}}, "`step` is not a setting. Did you mean `steps`?"),
        (
            {"steps": {"a": {"kind": "peek"}}},
            "`steps.a.kind` cannot be `peek`. Did you mean `peak`?",
        ),
        ({"steps": {"a": {}}}, "`steps.a.kind` is missing. Add it."),
        (
            {"steps": {"mean": {"kind": "mean", "ovr": 1}}},
            "`steps.mean.ovr` is not a setting. Did you mean `over`?",
        ),
        (
            {"steps": {"a": {"kind": "mean", "over": "trial"}}},
            "`steps.a.over` cannot be `trial`. Did you mean `trials`?",
        ),
        (
            {"first": [{"kind": "peak", "window": 1}]},
            "`first.1.window` is not a setting. Did you mean `window_ms`?",
        ),
        ({"folds": "run"}, "`folds` cannot be `run`. Did you mean `runs`?"),
    ],
)
def test_a_mistyped_setting_gets_the_nearest(data, message):
    with pytest.raises(InputError) as refusal:
        validate(Study, data, "s.yaml")
    assert str(refusal.value) == f"s.yaml: {message}"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"files": "{subjet}.csv"}, "Did you mean `subject`"),
        ({"files": "../x.csv"}, "under `root`"),
        ({"events": {"target": [1], "nontarget": ["1..3"]}}, "1 is both"),
        ({"events": {"stimuli": {"1..3": "AB"}}}, "3 markers, but AB is 2"),
        ({"events": {"grid": ["AB", "CD"], "rows": [1, 2], "columns": [3]}}, "2 × 2"),
        ({"exclude": ["03"]}, "give a reason"),
        ({"eeg_stream": "Amp"}, "only for xdf"),
        ({"format": "simulated"}, "go together"),
        ({"questionnaires": {"../x": "x.tsv"}}, "cannot name a table"),
        ({"sampling_rate": -1}, "`sampling_rate`: should be greater than 0"),
    ],
)
def test_a_wrong_dataset_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        validate(Dataset, {"format": "table", "root": "r", "files": "f", **change}, "d.yaml")
