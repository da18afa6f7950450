import numpy as np
import pandas as pd
import pytest

from drafting.drafts import drafted
from erpbci.drafting import spectrum
from erpbci.drafting.classes import draft_events
from erpbci.drafting.draft import Draft


def oddball(extra=lambda onset, code, rng: [], codes=("1", "2"), shares=(0.8, 0.2), soa_s=1.2):
    rng = np.random.default_rng(0)
    rows, onset = [], 0.0
    for _ in range(5):
        rows.append((onset, "200"))
        onset += 3
        for code in rng.choice(codes, 40, p=shares):
            rows += [(onset, code), *extra(onset, code, rng)]
            onset += soa_s + rng.uniform(-0.1, 0.1)
        rows.append((onset, "201"))
        onset += 10
    return rows


def hit(onset, code, rng):
    return [(onset + rng.uniform(0.3, 0.5), "8")] * int(code == "2" and rng.random() < 0.7)


BESIDES = {
    "nothing": lambda onset, code, rng: [],
    "responses to targets": hit,
    "one response to all": lambda onset, code, rng: [(onset + rng.uniform(0.3, 0.5), "8")],
    "a button for each": lambda onset, code, rng: [(onset + rng.uniform(0.3, 0.5), f"8{code}")],
    "fixations": lambda onset, code, rng: [(onset - 0.3, "5")],
    "fixations and responses": lambda *given: [(given[0] - 0.3, "5"), *hit(*given)],
    "offsets": lambda onset, code, rng: [(onset + 0.1, "0")],
    "stray presses": lambda onset, code, rng: [(onset + rng.random(), "8")] * (rng.random() < 0.1),
}


@pytest.mark.parametrize("besides", BESIDES)
def test_the_rarer_stimulus_is_the_target(besides):
    draft = drafted(oddball(BESIDES[besides]))
    assert (draft["events.target"], draft["events.nontarget"]) == (["2"], ["1"])
    assert not draft.questions()


def test_names_count_before_rarity():
    draft = drafted(oddball(codes=("Non-Target", "Target", "novel"), shares=(0.3, 0.6, 0.1)))
    assert (draft["events.target"], draft["events.nontarget"]) == (["Target"], ["Non-Target"])


@pytest.mark.parametrize(
    ("shares", "key"),
    [
        ((0.5, 0.5), "events.target"),
        ((0.7, 0.15, 0.15), "events.target"),
        ([0.25] * 4, "events.targets"),
    ],
)
def test_what_rarity_cannot_tell_is_asked(shares, key):
    codes = [str(code + 1) for code in range(len(shares))]
    assert list(drafted(oddball(codes=codes, shares=shares)).questions()) == [key]


def test_a_round_number_added_to_a_code_marks_a_target():
    codes = np.tile(np.arange(1, 13), 10)
    draft = drafted([(0.2 * i, str(code + 100 * (code in (3, 8)))) for i, code in enumerate(codes)])
    assert draft["events.target"] == ["103", "108"]
    assert draft["events.nontarget"] == ["1", "2", "4..7", "9..12"]


def flashes(pairs, codes, sequence_pause_s, letter_pause_s):
    rng, rows, onset = np.random.default_rng(1), [], 0.0
    for pair in pairs:
        for _ in range(4):
            for code in rng.permutation(codes) + 1:
                rows.append((onset, str(code), code in pair))
                onset += 0.2
            onset += sequence_pause_s
        onset += letter_pause_s
    return drafted(rows, ("onset", "value", "flag"))


def test_a_grid_follows_from_the_flagged_pairs():
    draft = flashes([(1, 4), (3, 8), (3, 4), (2, 6)], 8, 1.0, 3.0)
    assert (draft["events.columns"], draft["events.rows"]) == (["1", "2", "3"], ["4..8"])
    assert [len(row) for row in draft["events.grid"]] == [3] * 5
    assert 1.2 < draft["events.selection_gap_s"] < 4.2
    assert list(draft.questions()) == ["events.grid"]


def test_without_pauses_letters_are_counted_even_if_one_is_doubled():
    draft = flashes([(1, 7), (1, 7), (3, 12), (2, 9)], 12, 0, 0)
    assert (draft["events.repetitions"], draft["events.selection_gap_s"]) == (4, None)


def test_cues_name_the_attended_stimulus(shared):
    folder = shared / "formats/bids-events/ds003190/sub-01/ses-01/eeg"
    tables = [
        pd.read_csv(path, sep="\t", dtype={"value": str}).assign(recording=number)
        for number, path in enumerate(folder.glob("*run-[469]_events.tsv"))
    ]
    draft_events(draft := Draft(), pd.concat(tables, ignore_index=True))
    assert draft["events.stimuli"] == ["1..9"]
    assert draft["events.intended"] == {f"10{n}": str(n) for n in range(1, 10)}


def hum(rate_hz, mains_hz, size=3):
    time = np.arange(60 * rate_hz) / rate_hz
    noise = np.random.default_rng(0).normal(0, 10, (4, len(time)))
    waves = np.sin(2 * np.pi * (mains_hz + 0.04) * time) + np.sin(4 * np.pi * mains_hz * time) / 2
    return spectrum.power(noise + size * waves, 1000)


@pytest.mark.parametrize(
    ("rate_hz", "mains_hz", "rivals"),
    [(256, 50, []), (256, 60, []), (500, 60, []), (250, 50, [(300, 60)]), (240, 60, [(200, 50)])],
)
def test_hum_gives_the_mains_frequency_and_the_rates_that_fit(rate_hz, mains_hz, rivals):
    power = hum(rate_hz, mains_hz)
    assert spectrum.line_frequency(power, rate_hz) == (mains_hz, "peak")
    assert set(spectrum.rates_by_mains(power)) == {(rate_hz, mains_hz), *rivals}


def test_noise_has_no_mains():
    power = hum(250, 50, size=0)
    assert (spectrum.line_frequency(power, 250), spectrum.rates_by_mains(power)) == (None, [])


def test_one_kind_of_stimulus_is_drafted_as_one_class():
    draft = drafted(oddball(codes=("S7",), shares=(1,)))
    assert draft["events.classes"] == {"S7": ["S7"]} and draft.has_equal_classes
