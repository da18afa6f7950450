"""MOABB's own loader of BNCI2015_003, on files of that layout with planted letters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from erpbci.errors import InputError
from erpbci.recordings.reading.formats.moabb import IN_MICROVOLTS, NO_LETTERS
from erpbci.recordings.reading.markers.flash_codes import speller_columns
from erpbci.studies.project import load_project
from projects import write_project
from recordings.trips import samples, stimuli, through_bids

GRID = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"


def flashes(text, n_codes, repetitions, rng, pause=0, apart=20):
    """Each flash's sample, code and class."""
    rows, sample = [], 1024
    for row, column in (divmod(GRID.index(letter), 6) for letter in text):
        aims = [6 * row + column + 1] if n_codes == 36 else [column + 1, row + 7]
        for code in np.concatenate([rng.permutation(n_codes) + 1 for _ in range(repetitions)]):
            rows.append((sample, code, code in aims))
            sample += apart
        sample += pause
    return np.array(rows).T


def run_matrix(planted, held, rng):
    """Rows: time, eight channels, the flash's code, and whether it is a target."""
    run = np.zeros((11, planted[0, -1] + 1024))
    run[0], run[1:9] = np.arange(run.shape[1]) / 256, rng.normal(0, 10, run[1:9].shape)
    for sample, code, is_target in planted.T:
        run[9:, sample : sample + held] = [[code], [is_target]]
    return run


@pytest.fixture
def read(tmp_path, monkeypatch):
    for variable in ("_MNE_FAKE_HOME_DIR", "MNE_DATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    loader = pytest.importorskip("moabb.datasets.bnci.bnci_2015")
    monkeypatch.setattr(loader, "data_path", lambda *_: [tmp_path / "s1.mat"])

    def recordings(train, test, **settings):
        savemat(tmp_path / "s1.mat", {"s1": {"train": train, "test": test}})
        dataset = {"extends": "BNCI2015_003", "subjects": [1], **settings}
        write_project(tmp_path, {"chevallier2024": None}, {"BNCI2015_003": dataset})
        return through_bids(load_project(tmp_path).datasets["BNCI2015_003"], tmp_path)

    return recordings


@pytest.mark.parametrize(("n_codes", "held", "apart"), [(36, 1, 20), (36, 16, 20), (12, 26, 41)])
def test_every_flash_keeps_its_sample_class_code_and_letter(read, n_codes, held, apart):
    rng, texts = np.random.default_rng(0), ("WATER", "HELLO")
    planted = [flashes(text, n_codes, 3, rng, 512, apart) for text in texts]
    runs = [run_matrix(each, held, rng) for each in planted]
    for recording, text, truth, run in zip(read(*runs), texts, planted, runs, strict=True):
        trials = stimuli(recording)
        assert samples(recording) == list(truth[0])
        assert list(trials["stimulus"].astype(int)) == list(truth[1])
        assert list(trials["trial_type"] == "target") == list(truth[2])
        assert "".join(trials.groupby("selection")["intended"].first()) == text
        assert trials["sequence"].nunique() == 15
        assert (recording.types, recording.bad_channels) == (["eeg"] * 8, {})
        assert (recording.warnings, recording.session) == ([], "0")
        np.testing.assert_allclose(recording.signal_uv, run[1:9], atol=0.01)


def test_a_datasets_own_grid_names_the_letters(read):
    rng = np.random.default_rng(0)
    run = run_matrix(flashes("CAB", 12, 3, rng, apart=41), 26, rng)
    grid = [GRID.lower()[start : start + 6] for start in range(0, 36, 6)]
    events = {"grid": grid, "columns": "3..8", "rows": "9..14", "repetitions": 3}
    trials = stimuli(read(run, run, events=events)[0])
    assert "".join(trials.groupby("selection")["intended"].first()) == "cab"


def test_codes_that_spell_nothing_are_kept_without_letters(read):
    rng = np.random.default_rng(0)
    planted = flashes("CAB", 12, 5, rng, apart=41)
    planted[2] = rng.permutation(planted[2])
    recording = read(*[run_matrix(planted, 4, rng)] * 2)[0]
    trials = stimuli(recording)
    assert recording.warnings == [NO_LETTERS]
    assert list(trials["stimulus"].astype(int)) == list(planted[1])
    assert not {"symbols", "intended"} & set(trials)


def test_microvolts_that_a_loader_calls_volts_are_read_as_microvolts(read):
    rng = np.random.default_rng(0)
    run = run_matrix(flashes("CAB", 12, 3, rng), 4, rng)
    unscaled = run.copy()
    unscaled[1:9] *= 1e6
    right, mended = read(run, unscaled)
    np.testing.assert_allclose(mended.signal_uv, run[1:9], atol=0.01)
    assert (right.warnings, mended.warnings) == ([], [IN_MICROVOLTS])


def test_a_run_without_stimuli_is_left_out(read):
    rng = np.random.default_rng(0)
    run = run_matrix(flashes("CAB", 12, 3, rng), 4, rng)
    rest = run * (np.arange(11) < 9)[:, None]
    for runs, kept, left_out in (((rest, run), "2", "run 1"), ((run, rest), "1", "run 2")):
        [recording] = read(*runs)
        [warning] = recording.warnings
        assert (recording.run, warning.code) == (kept, "runs_without_stimuli")
        assert left_out in warning.message


@pytest.mark.parametrize("mirrored", [True, False])
def test_a_server_that_is_down_leads_to_the_mirror(read, tmp_path, monkeypatch, mirrored):
    from moabb.datasets import BNCI2015_003
    from requests import ConnectionError

    asked = []

    def data_path(*_):
        if not (asked and mirrored):
            raise ConnectionError
        return [tmp_path / "s1.mat"]

    monkeypatch.setattr("moabb.datasets.bnci.bnci_2015.data_path", data_path)
    monkeypatch.setattr(BNCI2015_003, "_prefetch_nemar_sourcedata", lambda _, n: asked.append(n))
    rng = np.random.default_rng(0)
    run = run_matrix(flashes("CAB", 12, 3, rng), 4, rng)
    if mirrored:
        assert len(read(run, run)) == 2
    else:
        with pytest.raises(InputError, match=r"could not download participant 1.*MNE_DATA"):
            read(run, run)


@pytest.mark.parametrize("n_codes", [12, 36])
def test_a_lost_label_or_a_cut_off_end_costs_no_other_letter(n_codes):
    at, codes, is_target = flashes("WATER", n_codes, 5, np.random.default_rng(0), 500)
    is_target[np.flatnonzero(is_target)[2]] = 0
    kept = np.arange(20 * n_codes + 3)
    found = speller_columns(at[kept] / 256, codes[kept], is_target[kept] > 0)
    assert list(found["selection"][:-3]) == list(kept[:-3] // (5 * n_codes) + 1)


@given(
    letters=st.lists(st.sampled_from(GRID), min_size=3, max_size=6, unique=True),
    doubled=st.integers(0, 3),
    n_codes=st.sampled_from([12, 36]),
    repetitions=st.integers(2, 5),
    pause=st.sampled_from([0, 500]),
)
def test_selections_are_found_with_or_without_pauses(letters, doubled, n_codes, repetitions, pause):
    text = [*letters[:doubled], *letters[max(doubled - 1, 0) :]]
    at, codes, is_target = flashes(text, n_codes, repetitions, np.random.default_rng(1), pause)
    found = speller_columns(at / 256, codes, is_target > 0)
    selections = np.arange(len(at)) // (n_codes * repetitions)
    assert list(found["selection"]) == list(selections + 1)
    shown = zip(selections, found["symbols"], strict=True)
    assert [text[number] in symbols for number, symbols in shown] == list(is_target)
