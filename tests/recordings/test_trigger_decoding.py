"""The decoder of trigger lines, against planted pulses."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from erpbci.recordings.content import marker_table
from erpbci.recordings.reading.markers.target_flags import with_target_flag
from erpbci.recordings.reading.markers.triggers import trigger_markers

CODES = st.lists(st.integers(1, 255), min_size=4, max_size=12)


def decoded(line, rate_hz=250, **options):
    warnings = []
    table = trigger_markers(np.array(line), rate_hz, warnings, **options)
    samples = (table["onset"] * rate_hz).round().astype(int)
    return list(zip(samples, table["value"], strict=True)), warnings


def pulsed(codes, width=10, every=50, idle=0):
    line = np.full(every * (len(codes) + 1), idle)
    for number, code in enumerate(codes, 1):
        line[every * number :][:width] = code
    return line


def planted(codes, every=50):
    return [(every * number, str(code)) for number, code in enumerate(codes, 1)]


@given(CODES, st.integers(1, 49), st.sampled_from([int, float, str]))
def test_clean_pulses_are_decoded_without_a_warning(codes, width, kind):
    assert decoded(pulsed(codes, width).astype(kind)) == (planted(codes), [])


@given(st.lists(st.integers(1, 7), min_size=1, max_size=4), st.sampled_from([128, 2048]))
def test_one_sample_codes_in_a_row_are_all_kept(codes, rate_hz):
    line = [0, *codes, 0, 0, 1, 0, 3, 0]
    expected = [(i, str(v)) for i, v in enumerate(line) if v and v != line[i - 1]]
    assert decoded(line, rate_hz, listed=range(1, 8))[0] == expected


@given(CODES, st.sampled_from([(128, 1), (250, 2), (2048, 3), (16_384, 20)]), st.randoms())
def test_bits_that_settle_apart_on_either_edge(codes, speed, random):
    rate_hz, lag = speed
    line = np.zeros(500 * (len(codes) + 1), dtype=int)
    for number, code in enumerate(codes, 1):
        late = [random.randint(0, lag) for _ in range(8)]
        late[code.bit_length() - 1] = 0
        for bit in range(8):
            stop = 500 * number + 100 + random.randint(0, lag)
            line[500 * number + late[bit] : stop] |= code & 1 << bit
    assert decoded(line, rate_hz)[0] == planted(codes, 500)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ([0, 1, 1, 1, 1, 3, 2, 2, 2, 2, 0], [(1, "1"), (5, "2")]),
        ([0, 1, 0, 0, 1, 3, 3, 3, 3, 0], [(1, "1"), (4, "1"), (5, "3")]),
        ([0, 8, 2, 2, 2, 2, 0, 2, 2, 2, 2, 0], [(1, "8"), (2, "2"), (7, "2")]),
        ([0, 1, 1, 1, 0, 1, 2, 2, 2, 1, 0], [(1, "1"), (5, "2")]),
        ([0, 0.4, 2, 2, 2, 2, 0.7, 0], [(1, "2")]),
        (["", "1.10", "", "1.1", "n/a", "S  2"], [(1, "1.10"), (3, "1.1"), (5, "S2")]),
    ],
)
def test_transients_are_told_from_codes(line, expected):
    assert decoded(line)[0] == expected


@given(CODES, st.integers(0, 49), st.integers(1, 80), st.sampled_from([256, 4096, 1 << 16]))
@example([1, 2, 1, 1], 49, 30, 256)
def test_a_button_on_a_higher_line_changes_no_stimulus(codes, start, length, button):
    line = pulsed(codes, 30)
    line[105:110] |= button
    line[150 + start :][:length] |= button
    found, _ = decoded(line, listed=codes)
    assert [marker for marker in found if marker[1] != str(button)] == planted(codes)


@pytest.mark.parametrize("covering", [8, 10])
def test_a_code_that_resumes_is_not_new(covering):
    line = pulsed([1, 2, 1, 1], 30)
    line[110:115] = covering
    assert decoded(line, listed=[1, 2])[0] == sorted([*planted([1, 2, 1, 1]), (110, str(covering))])


def test_stimuli_with_a_blank_code_between_do_not_resume():
    line = np.repeat([0, 1, 9, 1, 9, 2, 9, 1, 9, 1, 0, 0, 5, 0], 10)
    found, _ = decoded(line, listed=[1, 2])
    assert [value for _, value in found if value in "12"] == list("11211")


def test_a_code_under_another_bit_is_named_and_the_mask_frees_it():
    line = pulsed([1, 2, 1, 1])
    line[90:130] |= 128
    _, [warning] = decoded(line, listed=[1, 2])
    assert (warning.code, warning.setting) == ("trigger_codes_hidden", "trigger_mask")
    assert "130 = 128 + 2" in warning.message
    assert decoded(line, listed=[1, 2], mask=127) == (planted([1, 2, 1, 1]), [])


@pytest.mark.parametrize(
    ("idle", "stored", "listed"),
    [
        (255, [1, 2], [1, 2]),
        (255, [254, 253], [254, 253]),
        (255, [254, 253], [1, 2]),
        (0xFF00, [0xFF01, 0xFF02], [1, 2]),
        (0xFF00, [0xFF01, 0xFF02], [0xFF01, 0xFF02]),
        (-256, [-255, -254], [1, 2]),
        (-1, [1, 2], [1, 2]),
        (128, [129, 130], [1, 2]),
    ],
)
def test_a_line_that_does_not_rest_at_zero(idle, stored, listed):
    order = [0, 0, 1, 0]
    line = pulsed([stored[k] for k in order], idle=idle)
    assert decoded(line, listed=listed) == (planted([listed[k] for k in order]), [])


def test_held_codes_have_no_idle_level():
    found, warnings = decoded(np.repeat([0, 1, 3, 1, 3, 1, 3, 1], 50), listed=[1, 3])
    assert found == planted([1, 3, 1, 3, 1, 3, 1])
    assert warnings[0].code == "trigger_line_never_idle"


@given(
    flags=st.lists(st.booleans(), min_size=1, max_size=10),
    widths=st.sampled_from([(1, 1), (10, 1), (1, 10), (10, 10), (50, 50)]),
    lag=st.integers(-1, 1),
)
def test_a_flag_goes_to_its_own_marker(flags, widths, lag):
    markers = marker_table(50 * np.arange(1, len(flags) + 1), ["1"] * len(flags), widths[0])
    line = np.roll(np.append(pulsed(flags, widths[1]), 0), lag)
    warnings = []
    assert list(with_target_flag(markers, line, 1, warnings)["target_flag"]) == flags
    assert warnings == []
