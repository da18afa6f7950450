"""What the workflow asks of Snakemake and of a cluster."""

from pathlib import Path

import pytest

from erpbci.commands.run import PROFILES, with_profiles
from erpbci.pipeline.resources import signal_mb
from projects import erpbci
from small_project import small_project


@pytest.mark.parametrize("flag", ["--profile", "--workflow-profile"])
@pytest.mark.parametrize("joined", [False, True])
def test_a_shipped_profile_is_found_by_its_name(flag, joined, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = with_profiles([f"{flag}=slurm"] if joined else [flag, "slurm"])
    assert "executor: slurm" in Path(arguments[-1], "config.yaml").read_text()
    assert str(PROFILES / "default") not in arguments


def test_a_projects_own_profile_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (own := tmp_path / "profiles" / "slurm").mkdir(parents=True)
    assert Path(with_profiles(["--profile", "slurm"])[-1]) == own.resolve()


def test_requests_follow_the_signal_and_not_the_file(tmp_path):
    samples = 64 * 10_000
    for name, width in (("INT_16", 2), ("IEEE_FLOAT_32", 4)):
        (tmp_path / f"{name}.vhdr").write_text(f"[Binary Infos]\nBinaryFormat={name}\n")
        (tmp_path / f"{name}.eeg").write_bytes(bytes(samples * width))
        assert signal_mb([f"{tmp_path / name}.eeg"]) == pytest.approx(samples * 4 / 1e6)
    (tmp_path / "a.bdf").write_bytes(bytes(samples * 3))
    assert signal_mb([str(tmp_path / "a.bdf")]) == pytest.approx(samples * 4 / 1e6)


def test_snakemakes_lint_finds_nothing(tmp_path):
    assert "in a good condition" in erpbci(small_project(tmp_path), "run", "--lint")
