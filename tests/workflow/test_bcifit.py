"""The study bcifit, on synthetic files in the layout of OpenNeuro ds007720."""

import numpy as np
import pytest

from projects import erpbci, table, write_project
from recordings.bcipy_export import CHANNELS, calibration, copy_phrase, write_run

NOISE_UV = 25
"""With much less noise every AUC is 1, and there is no difference to test."""
FEW = ["P3", "Pz", "P4"]
VISITS = [("P1", FEW, 1), ("P1", FEW, 2), ("P2", CHANNELS, 1), ("P3", FEW, 1)]


def test_each_person_is_described_over_their_visits(tmp_path):
    rng = np.random.default_rng(0)
    for subject, channels, visit in VISITS:
        tasks = {}
        for layout in ("RSVP", "Matrix"):
            tasks[f"{layout}Calibration"] = calibration(rng, 12)
            tasks[f"{layout}CopyPhrase"] = copy_phrase(rng, "HI")
        for run, (task, inquiries) in enumerate(tasks.items(), 1):
            write_run(
                tmp_path / "raw", subject, visit, task, run, inquiries, rng,
                channels=channels, pause_s=2, noise_uv=NOISE_UV,
            )  # fmt: skip
    write_project(tmp_path, {"bcifit": None}, {"bcifit": {"extends": "bcifit", "root": "raw"}})
    erpbci(tmp_path, "run")

    erp = table(tmp_path, "bcifit", "erp_by_person")
    p300 = erp[(erp["component"] == "P300") & (erp["condition"] == "RSVPCalibration")]
    assert list(p300["subject"]) == ["P1", "P2", "P3"]
    assert list(p300["n_values"]) == [2, 1, 1]
    planted_uv = 8 * np.exp(-(((np.arange(300, 551) - 400) / 60) ** 2) / 2).mean()
    error_uv = table(tmp_path, "bcifit", "erp")["window_effect_sme_uv"].median()
    assert list(p300["mean"]) == pytest.approx([planted_uv] * 3, abs=3 * error_uv)
    assert error_uv < planted_uv / 3
    copying = table(tmp_path, "bcifit", "rsvp_copying_by_person")
    assert len(copying) == 3 * 2
    assert copying["mean"].mean() > 0.7
    assert "not tested" not in set(table(tmp_path, "bcifit", "claims")["verdict"])
    assert len(list((tmp_path / "results/bcifit/figures").glob("*.png"))) == 2
