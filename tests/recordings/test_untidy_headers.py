"""Files whose headers, markers or timestamps are untidy, and which can be read all the same."""

import pytest

from erpbci.errors import InputError
from recordings import raw_files as raw
from recordings.raw_files import CODES, NAMES, RATE, SAMPLES
from recordings.trips import ODDBALL, assert_planted, dataset, read, through_bids

AMPLIFIER_TABLE = (
    "[Comment]\nChannels\n--------\n"
    "#     Name      Phys. Chn.    Resolution / Unit   Low Cutoff [s]   High Cutoff [Hz]\n"
    + "".join(
        f"{i}     {name}      {i}      0.1 µV      10      1000\n"
        for i, name in enumerate(NAMES, 1)
    )
)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r\r\n"])
@pytest.mark.parametrize("comment", [AMPLIFIER_TABLE, "[Comment]\nSee [Comment]\nChannels\n"])
def test_brainvision_is_read_whatever_its_comment_and_line_ends(tmp_path, comment, line_end):
    header = raw.brainvision(tmp_path / "a.vhdr")
    for path, added in ((header, comment), (header.with_suffix(".vmrk"), "")):
        raw.write(path, (path.read_text("utf-8") + added).replace("\n", line_end))
    assert_planted(read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL))


@pytest.mark.parametrize("text", ["pause, electrode fixed", "pause, 5", "a,b,c", "rest,5 min"])
def test_a_brainvision_comment_may_hold_commas(tmp_path, text):
    markers = list(zip(SAMPLES, CODES, strict=True))
    markers.insert(3, (900, "Comment", text))
    raw.brainvision(tmp_path / "a.vhdr", markers=markers)
    recording = read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL)
    assert_planted(recording)
    assert recording.events.set_index("value")["onset"][text] == 900 / RATE


def test_two_brainvision_markers_on_one_line_are_refused(tmp_path):
    markers = raw.brainvision(tmp_path / "a.vhdr").with_suffix(".vmrk")
    raw.write(markers, markers.read_text().replace(",1,0\nMk4", "Mk4"))
    with pytest.raises(InputError, match="line 5"):
        read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL)


@pytest.mark.parametrize("format", ["table", "brainvision"])
def test_a_channel_named_like_a_section_of_the_header_reaches_bids(tmp_path, format):
    raw.write(tmp_path / "table", raw.table_text().replace("Oz", "[Comment]"))
    raw.brainvision(tmp_path / "brainvision.vhdr", names=[*NAMES[:3], "[Comment]"])
    files = "table" if format == "table" else "*.vhdr"
    [recording] = through_bids(dataset(format, files, events=ODDBALL), tmp_path)
    assert_planted(recording)
    assert recording.channels[3] == "Comment"


def with_empty_timestamps(tmp_path, rows):
    lines = raw.table_text().splitlines()
    for row in rows:
        lines[1 + row] = lines[1 + row][lines[1 + row].index(",") :]
    del lines[2400:2450]
    raw.write(tmp_path / "a.csv", "\n".join(lines) + "\n")
    return read(tmp_path, "table", "a.csv", events=ODDBALL)


@pytest.mark.parametrize("rows", [[0], [0, 1, 700, 2499]])
def test_a_few_empty_timestamps_hide_neither_the_rate_nor_a_gap(tmp_path, rows):
    recording = with_empty_timestamps(tmp_path, rows)
    assert_planted(recording)
    assert (recording.rate_hz, recording.breaks) == (RATE, [2399])


def test_timestamps_that_are_mostly_empty_are_named_as_the_cause(tmp_path):
    with pytest.raises(InputError, match="timestamps are empty"):
        with_empty_timestamps(tmp_path, range(400, 2500))


def test_brainvision_positions_are_read_whatever_the_comment(tmp_path):
    header = raw.brainvision(tmp_path / "a.vhdr")
    places = "[Coordinates]\nCh1=1,45,90\nCh2=1,0,0\nCh3=1,45,-90\nCh4=1,90,-90\n"
    raw.write(
        header, (header.read_text("utf-8") + places + AMPLIFIER_TABLE).replace("\n", "\r\r\n")
    )
    positions = read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL, positions="file").positions
    assert sorted(positions, key=lambda name: -positions[name][1]) == NAMES


def test_a_light_sensor_on_the_trigger_input_of_a_dsi_stays_a_channel(tmp_path):
    path = raw.dsi_csv(tmp_path / "a.csv")
    raw.write(path, path.read_text().replace(",2,6,", ",1,6,"))  # A sensor is either on or off.
    raw.write(tmp_path / "markers.csv", "onset,code\n" + raw.lines([(SAMPLES - 9) / RATE, CODES]))
    events = {**ODDBALL, "file": "markers.csv"}
    assert read(tmp_path, "dsi", "a.csv", events=events).channels == NAMES
    events["photodiode"] = {"channel": "Trigger"}
    assert_planted(read(tmp_path, "dsi", "a.csv", events=events))
