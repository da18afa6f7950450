"""Files that bend their format's rules, as users of other tools have reported, are read right."""

import mne
import numpy as np
import pytest

from erpbci.errors import InputError
from recordings import fault_recordings as cases
from recordings import raw_files as raw
from recordings.eeglab_files import write_eeglab
from recordings.raw_files import CODES, LABELS, NAMES, RATE, SAMPLES
from recordings.trips import ODDBALL, assert_planted, read

TONES = {"target": "deviant", "nontarget": "standard"}
INDEX = np.arange(10 * RATE)


def fif(folder, lines, **settings):
    info = mne.create_info([*NAMES, *lines], RATE, ["eeg"] * 4 + ["stim"] * len(lines))
    data = np.vstack([raw.planted() / 1e6, *lines.values()])
    mne.io.RawArray(data, info, verbose="error").save(folder / "a_raw.fif", overwrite=True)
    return read(folder, "mne", "a_raw.fif", **{"events": ODDBALL, **settings})


def edf(folder, place, text, name="a.edf", more=()):
    """A file with a Status channel, and `text` written into its header."""
    signals = [*cases.microvolts(raw.planted()), *more, ("Status", None, raw.pulses(held=3))]
    cases.write_edf(folder / name, signals, 10)
    content = (folder / name).read_bytes()
    raw.write(folder / name, content[:place] + text + content[place + len(text) :])
    recording = read(folder, "mne", name, events=ODDBALL)
    assert_planted(recording)
    return recording


def test_the_sixteenth_line_makes_codes_negative(tmp_path):
    """mne-tools/mne-python#2959"""
    line = raw.pulses(held=5) - 32768 * ((INDEX > 600) & (INDEX < 1500))
    assert_planted(fif(tmp_path, {"STI101": line}))


def test_some_codes_come_with_256_added(tmp_path):
    """mne-tools/mne-hcp#62"""
    lines = {"STI101": raw.pulses(held=5, codes=CODES + 256 * (SAMPLES > 1500))}
    assert "257 = 256 + 1. Set `trigger_mask`" in str(fif(tmp_path, lines).warnings[0])
    assert_planted(fif(tmp_path, lines, trigger_mask=255))


def test_codes_that_were_saved_a_little_short(tmp_path):
    """mne-tools/mne-python#4457"""
    assert_planted(fif(tmp_path, {"STI 014": raw.pulses(held=5) * (1 - 1e-6)}))


def test_single_lines_beside_their_sum(tmp_path):
    """mne-tools/mne-python#3554"""
    line = raw.pulses(held=5)
    recording = fif(tmp_path, {"STI001": line & 1, "STI002": line >> 1, "STI101": line})
    assert_planted(recording)
    assert len(recording.events) == len(SAMPLES)


def test_an_unknown_number_of_records(tmp_path):
    """mne-tools/mne-python#4028"""
    edf(tmp_path, 236, b"-1      ", "a.bdf")


@pytest.mark.parametrize("moment", [b"01.01.2009:01:17", b" " * 16])
def test_a_start_time_that_breaks_the_rules(tmp_path, moment):
    """mne-tools/mne-python#10883 and #7941"""
    edf(tmp_path, 168, moment)


def test_status_with_the_scale_of_the_eeg(tmp_path):
    """fieldtrip/fieldtrip#395"""
    edf(tmp_path, 256 + 112 * 5 + 8 * 4, b"262143  ", "a.bdf")


def test_blanked_channels_without_a_range(tmp_path):
    """holgern/pyedflib#14"""
    blanks = [("-", None, 0 * INDEX)] * 2
    recording = edf(tmp_path, 256 + 128 * 7 + 8 * 4, b"-32768  " * 2, more=blanks)
    assert recording.types.count("eeg") == 4


@pytest.mark.parametrize("vectorized", [False, True])
def test_brainvision_as_text(tmp_path, vectorized):
    """mne-tools/mne-python#3740 and #5142"""
    path = raw.brainvision(tmp_path / "a.vhdr")
    text = path.read_text().replace("BINARY", "ASCII").replace(",,0.1,", ",,1,")
    infos = f"[ASCII Infos]\nDecimalSymbol=,\nSkipLines={1 - vectorized}\nSkipColumns={+vectorized}"
    text = text.replace("[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32", infos)
    raw.write(path, text.replace("MULTIPLEXED", "VECTORIZED") if vectorized else text)
    columns = [[name, *trace] for name, trace in zip(NAMES, raw.planted(), strict=True)]
    rows = raw.lines(list(zip(*columns, strict=True)) if vectorized else columns, "  ")
    raw.write(tmp_path / "a.eeg", rows.replace(".", ","))
    recording = read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL)
    assert_planted(recording)
    np.testing.assert_allclose(recording.signal_uv, raw.planted(), atol=1e-4)


def test_a_marker_file_without_its_first_line(tmp_path):
    """mne-tools/mne-python#9999"""
    path = raw.brainvision(tmp_path / "a.vhdr").with_suffix(".vmrk")
    raw.write(path, path.read_text().partition("\n")[2])
    assert_planted(read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL))


def test_a_pause_as_egi_marks_it(tmp_path):
    """arnodelorme/mffmatlabio#1"""
    events = {"latency": [*(SAMPLES + 1), 1201], "type": [*LABELS, "break cnt"]}
    write_eeglab(tmp_path / "a.set", raw.planted(), events)
    assert read(tmp_path, "mne", "a.set", events=TONES).breaks == [1200]


@pytest.mark.parametrize("spelling", ["{}", "condition {}"])
def test_biosig_calls_only_some_codes_conditions(tmp_path, spelling):
    """DouweHorsthuis/EEG_to_ERP_pipeline_stats_R#22"""
    kinds = [f"condition {code}" if n % 3 else str(code) for n, code in enumerate(CODES)]
    events = {"latency": SAMPLES + 1, "type": kinds, "edftype": CODES}
    write_eeglab(tmp_path / "a.set", raw.planted(), events)
    typed = {"target": spelling.format(2), "nontarget": spelling.format(1)}
    assert_planted(read(tmp_path, "mne", "a.set", events=typed))


def table(folder, counter, rows):
    text = raw.lines([counter, *raw.planted()[:, rows], raw.pulses()[rows]])
    raw.write(folder / "a.csv", f"Sample Index,{','.join(NAMES)},Marker\n{text}")
    return read(folder, "table", "a.csv", events=ODDBALL, sampling_rate=RATE, unit="uV")


def test_every_twelfth_sample_is_lost(tmp_path):
    """OpenBCI/OpenBCI_WIFI#70"""
    recording = table(tmp_path, (INDEX + INDEX // 11) % 201, INDEX)
    assert "227 samples are lost" in str(recording.warnings[0])
    assert recording.breaks == []


def test_samples_come_twice_after_a_restart(tmp_path):
    """OpenBCI/OpenBCI_GUI#1254"""
    rows = np.append(INDEX[:1100], np.repeat(INDEX[1100:], 2))
    assert "1400 repeated" in str(table(tmp_path, rows % 256, rows).warnings[0])


def test_an_eeg_stream_on_a_clock_of_its_own(tmp_path):
    """sccn/labstreaminglayer#13"""
    streams = [
        raw.xdf_stream("Muse", "EEG", RATE, 1.5e9 + INDEX / RATE, raw.planted().T, NAMES),
        raw.xdf_stream("Task", "Markers", 0, 900 + SAMPLES / RATE, LABELS),
    ]
    raw.xdf(tmp_path / "a.xdf", streams)
    with pytest.raises(InputError, match="its stimuli lie from -14999"):
        read(tmp_path, "xdf", "a.xdf", events=TONES)
