"""Classes beside target and non-target, against planted values."""

import json

import mne
import numpy as np
import pytest
from pydantic import ValidationError

from cells import bump, measure, preprocess
from erpbci.errors import InputError
from erpbci.settings.events import Events
from erpbci.studies.project import load_project
from recordings.trips import dataset, through_bids

PLAIN = {"window_ms": (-200, 800), "baseline_ms": (-200, 0), "reject": {"magnitude_uv": 60}}
GAINS = {"1": 1, "2": 10, "3": 6, "4": 3}
CAP = ["Fz", "C3", "C4", "Pz", "O1", "O2", "Cz"]


def test_named_classes_are_measured_and_leave_the_others_alone(tmp_path):
    """The display lags by 50 ms, the first novel sound has an artefact, and Cz is bad."""
    rng = np.random.default_rng(0)
    codes, onsets = rng.permutation(list("1111223344" * 3)), 2 + 1.2 * np.arange(30)
    times_s, signal_uv = np.arange(4000) / 100, rng.normal(0, 1, (7, 4000))
    signal_uv += sum(
        GAINS[code] * bump(times_s, at + 0.45, 0.05) for code, at in zip(codes, onsets, strict=True)
    )
    signal_uv[3] += 100 * bump(times_s, onsets[codes == "3"][0] + 0.7, 0.02)
    raw = mne.io.RawArray(signal_uv * 1e-6, mne.create_info(CAP, 100, "eeg"))
    raw.set_montage("biosemi64").set_annotations(mne.Annotations(onsets, 0, codes))
    raw.save(tmp_path / "a_raw.fif")
    events = {"target": [2], "nontarget": [1, 4], "delay_ms": 50}
    events["classes"] = {"novel": [3], "house": [4]}
    described = dataset("mne", "*.fif", events=events, positions="file", bad_channels=["Cz"])
    [recording] = through_bids(described, tmp_path)
    assert list(recording.positions) == CAP
    cell, _ = preprocess(tmp_path / "out", [recording], e=PLAIN | {"interpolate_bad": True})
    cell.rois = {"Pz": ["Pz"], "Cz": ["Cz"]}
    assert cell.epochs("e", False).trials["trial"].tolist() == list(range(1, 25))
    averages = mne.read_evokeds(f"{cell.stem('e Classes')}_ave.fif")
    assert {each.comment: each.nave for each in averages} == {"house": 6, "novel": 5}

    pairs = {"a": ("novel", "house"), "b": ("target", "novel")}
    pairs |= {"shared": ("house", "nontarget"), "typo": ("nvoel", "house")}
    components = {"P3": {"window_ms": (300, 500), "polarity": "positive"}}
    tables = measure(cell, kind="contrasts", epochs="e", contrasts=pairs, components=components)
    rows = tables[""].query("roi == 'Pz'").set_index("contrast")
    shown = np.round(onsets * 100).astype(int) + 5
    trials_uv = np.array(
        [
            signal_uv[3, at + 30 : at + 51].mean() - signal_uv[3, at - 20 : at + 1].mean()
            for at in shown
        ]
    )
    target, novel, house = (trials_uv[codes == code] for code in "234")
    expected = [novel[1:].mean() - house.mean(), target.mean() - novel[1:].mean()]
    assert rows.loc[["a", "b"], "contrast_uv"].tolist() == pytest.approx(expected, abs=1e-3)
    assert rows.loc["b", "peak_latency_ms"] == pytest.approx(400, abs=20)
    assert rows.loc["a", ["n_first", "first_loss"]].tolist() == pytest.approx([5, 1 / 6])
    assert rows.loc["a", "contrast_sme_uv"] == pytest.approx(
        np.sqrt(novel[1:].var(ddof=1) / 5 + house.var(ddof=1) / 6), rel=1e-3
    )
    assert "both house and nontarget" in rows.loc["shared", "reason"]
    assert "nvoel" in rows.loc["typo", "reason"]
    assert tables[""].query("roi == 'Cz'")["warnings"].iloc[0] == "Cz is interpolated."
    maps = tables["_topography"].query("contrast == 'a'").set_index("channel")["contrast_uv"]
    assert maps["Pz"] == pytest.approx(rows.loc["a", "contrast_uv"])
    assert len(tables["_waves"]) == 2 * 2 * 101


@pytest.mark.parametrize("classes", [{"target": ["1"]}, {"a": ["1"], "b": ["1"]}, {"a": []}])
def test_classes_are_distinct(classes):
    with pytest.raises(ValidationError):
        Events(classes=classes)


def test_a_mistyped_class_is_refused_with_a_suggestion(tmp_path):
    def loaded(name):
        components = {"P3": {"window_ms": (300, 500), "polarity": "positive"}}
        own = {"epochs": "erp", "contrasts": {"p3a": (name, "target")}, "components": components}
        measures = {"m": {"kind": "contrasts", **own}}
        files = {
            "config": {"studies": ["mine"]},
            "studies/mine": {"extends": "standard", "dataset": "lab", "measures": measures},
            "datasets/lab": {"extends": "example", "events": {"classes": {"novel": [3]}}},
        }
        for file, content in files.items():
            (path := tmp_path / "config" / f"{file}.yaml").parent.mkdir(exist_ok=True)
            path.write_text(json.dumps(content))
        return load_project(tmp_path)

    assert "m" in loaded("novel").studies["mine"].measures
    with pytest.raises(InputError, match=r"m.contrasts.p3a.*`nvoel`. Did you mean `novel`"):
        loaded("nvoel")
