"""Raw CSV files, saved in all the ordinary ways."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from erpbci.errors import InputError
from erpbci.recordings.reading.text.delimited import DelimitedFile
from recordings import raw_files as raw
from recordings.raw_files import NAMES, RATE
from recordings.trips import ODDBALL, assert_planted, read

CLEAN = raw.table_text()
HEADER, _, BODY = CLEAN.partition("\n")
ROWS = [line.split(",") for line in CLEAN.splitlines()]
SAVED = {
    "held markers": raw.table_text(held=30),
    "markers as floats": BODY.replace("\n", ".0\n").join([f"{HEADER}\n", ""]),
    "blank for no marker": CLEAN.replace(",0\n", ",\n"),
    "no cell for no marker": CLEAN.replace(",0\n", "\n"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "bom": "\ufeff" + CLEAN,
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "".join('"' + '","'.join(r).replace(".", ",") + '"\n' for r in ROWS),
    "spaces": CLEAN.replace(",", "  "),
    "padded": CLEAN.replace(",", " , "),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "title": f"Séance 1, 2021,,,,\n\n{CLEAN}\n,,,,,\n".encode("cp1252"),
    "upper case": CLEAN.upper(),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "units row": f"{HEADER}\ns,uV,uV,uV,uV,\n{BODY}",
    "index column": "".join(f"{i or ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "channels in rows": raw.lines(ROWS),
}


def table(project, content, **settings):
    raw.write(project / "a.csv", content)
    return read(project, "table", "a.csv", **{"events": ODDBALL, "sampling_rate": RATE, **settings})


@pytest.mark.parametrize("way", SAVED)
def test_saved_in_any_way(tmp_path, way):
    recording = table(tmp_path, SAVED[way], unit="uV")
    assert_planted(recording)
    assert (recording.channels, recording.warnings) == (NAMES, [])
    np.testing.assert_allclose(recording.signal_uv, raw.planted(), atol=1e-4)


@pytest.mark.parametrize("header", ["", "0,1,2,3,4,5\n"])
def test_unnamed_columns(tmp_path, header):
    assert_planted(table(tmp_path, header + BODY, marker_column=-1, channels=NAMES))
    assert_planted(table(tmp_path, header + BODY, marker_column=6), "ch3")


def test_units_in_names_and_the_rate_from_timestamps(tmp_path):
    text = raw.table_text(raw.planted() / 1000).replace("z,", "z (mV),")
    recording = table(tmp_path, text, sampling_rate=None)
    assert_planted(recording)
    assert recording.rate_hz == RATE


def test_a_rate_that_the_timestamps_contradict_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"250\.0 Hz, not at 256"):
        table(tmp_path, CLEAN, sampling_rate=256)


def test_a_jump_in_time_is_a_break(tmp_path):
    rows = [[f"{float(r[0]) + 3 * (i >= 900):.3f}", *r[1:]] for i, r in enumerate(ROWS[1:])]
    recording = table(tmp_path, f"{HEADER}\n" + "".join(",".join(row) + "\n" for row in rows))
    assert_planted(recording)
    assert recording.breaks == [900]


def test_coarse_timestamps_are_no_fault(tmp_path):
    rows = [[row[0].partition(".")[0], *row[1:]] for row in ROWS]
    recording = table(tmp_path, "".join(",".join(row) + "\n" for row in rows))
    assert_planted(recording)
    assert recording.breaks == []


def test_an_electrode_that_starts_blank_is_kept(tmp_path):
    rows = [[row[0], "", *row[2:]] if 0 < i <= 400 else row for i, row in enumerate(ROWS)]
    recording = table(tmp_path, "".join(",".join(row) + "\n" for row in rows))
    assert (recording.channels, recording.bad_spans) == (NAMES, [(0, 400, "NaN")])


@pytest.mark.parametrize("line", ["1.0,2.0,3.0", "1,2,oops,4,5,0", "1,2,3,4,5,0,7"])
def test_a_wrong_line_is_named(tmp_path, line):
    lines = CLEAN.splitlines()
    lines[700] = line
    with pytest.raises(InputError, match=r"a\.csv, line 701"):
        table(tmp_path, "\n".join(lines))


@given(
    values=st.lists(
        st.lists(st.floats(-1e6, 1e6, width=32), min_size=3, max_size=3), min_size=4, max_size=12
    ),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
    end=st.sampled_from(["\n", "\r\n", "\r\r\n"]),
    title=st.sampled_from(["", "Exporté", "# rate = 250"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)
def test_numbers_are_read_in_any_style_and_encoding(
    tmp_path_factory, values, style, end, title, encoding
):
    rows = [[repr(value).replace(".", style[1]) for value in row] for row in values]
    text = end.join([title, *(style[0].join(row) for row in [["a", "b", "c"], *rows]), ""])
    file = DelimitedFile(raw.write(tmp_path_factory.getbasetemp() / "t", text.encode(encoding)))
    assert file.names == ["a", "b", "c"]
    np.testing.assert_allclose(file.read([0, 1, 2], [], []).signal.T, values, rtol=1e-6, atol=1e-30)
