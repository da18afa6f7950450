"""Files that jobs open, files that vanish, and folders that are moved, synced or cloned."""

import errno
import logging
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.io import savemat

from erpbci.checksums import Checksums
from erpbci.errors import explain_os_error
from erpbci.pipeline import running
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.departures import keep_for_reports
from erpbci.pipeline.records.publishing import Publication
from erpbci.pipeline.records.survey import Survey
from erpbci.pipeline.records.unreported import read_unreported
from erpbci.pipeline.start import check_folders
from erpbci.pipeline.workflow import job_request
from projects import erpbci, stale, table_bytes, write_project
from small_project import DATASET, put, small_project, study, write_recording

RAW = Path(DATASET["root"])
ONSETS = np.arange(300, 6000, 50)
CODES = np.where(np.arange(len(ONSETS)) % 4, 1, 2)


@pytest.fixture
def do_job(monkeypatch):
    """Do one job of the project in the current folder, in this process. Return its failure."""
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging, "captureWarnings", lambda _: None)
    monkeypatch.setattr(logging, "raiseExceptions", True)
    return lambda *job: running.execute(job_request(Plan(Path()), job, "job.log"))


def noise(n_samples=6600, n_channels=2):
    return np.random.default_rng(0).normal(0, 10, (n_channels, n_samples))


def split_fif(folder):
    raw = mne.io.RawArray(noise(400_000) * 1e-6, mne.create_info(["Cz", "Pz"], 100, "eeg"))
    raw.set_annotations(mne.Annotations(ONSETS / 100, 0, CODES.astype(str)))
    raw.save(folder / "01_raw.fif", split_size="2MB")
    return "{subject}_raw.fif", folder / "01_raw-1.fif"


def eeglab_with_signal_under_another_name(folder):
    events = np.array(
        list(zip(CODES, ONSETS + 1.0, strict=True)), [("type", "O"), ("latency", "O")]
    )
    header = {"nbchan": 2.0, "trials": 1.0, "pnts": 6600.0, "srate": 100.0, "xmin": 0.0}
    channels = np.array([("Cz",), ("Pz",)], [("labels", "O")])
    header |= {"data": "first name.fdt", "chanlocs": channels, "event": events}
    savemat(folder / "01.set", {"EEG": header}, appendmat=False)
    (folder / "first name.fdt").write_bytes(noise().T.astype("<f4").tobytes())
    return "{subject}.set", folder / "first name.fdt"


def persyst(folder):
    (folder / "01.lay").write_text(
        "[FileInfo]\nFile=01.dat\nFileType=Interleaved\nSamplingRate=100\nHeaderLength=0\n"
        "Calibration=0.1\nWaveformCount=2\nDataType=0\n[Patient]\nFirst=a\nMI=b\nLast=c\nSex=m\n"
        "Hand=r\nID=1\nBirthDate=01/01/90\nTestDate=01/01/2020\nTestTime=10:00:00\n"
        "[ChannelMap]\nCz=1\nPz=2\n[Comments]\n"
        + "".join(f"{at / 100},0,0,100,{code}\n" for at, code in zip(ONSETS, CODES, strict=True))
    )
    (folder / "01.dat").write_bytes((10 * noise()).T.astype("<i2").tobytes())
    return "{subject}.lay", folder / "01.dat"


@pytest.mark.parametrize("write", [split_fif, eeglab_with_signal_under_another_name, persyst])
def test_a_file_that_only_the_reader_knows_of_is_an_input(tmp_path, monkeypatch, do_job, write):
    (tmp_path / "raw").mkdir()
    pattern, signal = write(tmp_path / "raw")
    dataset = {"format": "mne", "root": "../raw", "files": pattern, "events": DATASET["events"]}
    monkeypatch.chdir(write_project(tmp_path / "project", {"mine": study()}, {"lab": dataset}))
    assert do_job("convert", "lab", "01") is None
    assert "convert lab 01" not in stale()
    content = bytearray(signal.read_bytes())
    content[len(content) // 2] ^= 1
    signal.write_bytes(content)
    assert stale()["convert lab 01"] == f"its input ../raw/{signal.name} changed"


def test_a_file_that_the_dataset_skips_renews_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(small_project(tmp_path, files="s{subject}.*"))
    erpbci(tmp_path, "run")
    put(tmp_path, RAW / "s3.vhdr", "Averaged=YES\n")
    assert "s3.vhdr" in stale()["report mine"]
    assert "Skipped s3.vhdr" in erpbci(tmp_path, "run")
    assert "Skipped s3.vhdr" in Path("results/mine/report.html").read_text("utf-8")


def test_someone_who_is_gone_is_named_unless_the_dataset_leaves_them_out(small):
    write_project(small, {"mine": study()}, {"lab": DATASET | {"subjects": [1]}})
    assert check_folders(Plan(Path())) == []
    write_project(small, {"mine": study()}, {"lab": DATASET})
    (RAW / "s2.csv").unlink()
    assert [(p.code, p.subject) for p in check_folders(Plan(Path()))] == [("participant_gone", "2")]
    warning = "Participant 2 of the dataset lab was in the last run"
    assert warning in erpbci(small, "run", "--until", "describe_bids")
    # That run has removed the participant's records, but it did not reach the report.
    assert erpbci(small, "run").count(warning) == 1
    assert "serious\tparticipant_gone\t2" in Path("results/mine/tables/problems.tsv").read_text(
        "utf-8"
    )
    assert warning in Path("results/mine/report.html").read_text("utf-8")
    assert check_folders(Plan(Path())) == []


def test_a_recording_that_is_gone_is_named(tmp_path, monkeypatch, do_job):
    for run in (1, 2):
        write_recording(tmp_path, f"1_{run}", run)
    dataset = DATASET | {"files": "s{subject}_{run}.csv"}
    monkeypatch.chdir(write_project(tmp_path, {"mine": study()}, {"lab": dataset}))
    assert do_job("convert", "lab", "1") is None
    (RAW / "s1_2.csv").unlink()
    (problem,) = check_folders(Plan(Path()))
    assert (problem.code, "s1_2.csv" in problem.message) == ("raw_file_gone", True)
    keep_for_reports(Survey(Plan(Path()), Checksums()))
    (loss,) = read_unreported(Path("results/mine"))
    assert "s1_2" not in loss.problem(names_file=False).message
    write_recording(tmp_path, "1_2", 2)
    assert check_folders(Plan(Path())) == []


@pytest.mark.parametrize("ending", [" (conflicted copy)", "-LAPTOP"])
def test_a_sync_clients_copy_of_a_record_removes_no_output(small, ending):
    for record in ("results/mine/.erpbci/preprocess-1", "data/.erpbci/lab/convert-1"):
        shutil.copy(f"{record}.json", f"{record}{ending}.json")
    assert check_folders(Plan(Path())) == []
    assert Survey(Plan(Path()), Checksums()).tidy() == []
    assert stale() == {}
    assert not list(small.rglob(f"*{ending}.json"))


@pytest.mark.parametrize("is_during_the_job", [False, True])
def test_an_output_that_is_edited_during_a_run_is_kept(small, is_during_the_job):
    name = "results/mine/tables/erp.tsv"
    if not is_during_the_job:
        put(small, name, "my note")
    publication = Publication("results/mine", "results/mine/.erpbci/gather-measure.json")
    with publication.recording([], [name]):
        publication.staged(name).write_text("new")
        if is_during_the_job:
            put(small, name, "my note")
    assert Path(name).read_text() == "new"
    assert Path("results/mine/tables/erp (edited 1).tsv").read_text() == "my note"


def test_snakemake_leaves_an_edited_output_for_its_job_to_keep(small):
    editing = """
import erpbci
include: erpbci.SNAKEFILE
onstart: Path("results/mine/report.html").write_text("my note")
"""
    put(small, "Snakefile", editing)
    write_project(small, {"mine": study() | {"title": "New"}})
    assert "is kept as report (edited 1).html" in erpbci(small, "run", "all_studies")
    assert Path("results/mine/report (edited 1).html").read_text() == "my note"


def test_no_file_of_the_bids_dataset_names_a_raw_file(small):
    files = [path for path in Path("data/bids").rglob("*") if path.is_file()]
    assert any(path.name.startswith(".") for path in files)
    assert [path for path in files if b"s1.csv" in path.read_bytes()] == []


def test_new_tables_or_a_moved_raw_folder_rerun_no_eeg_job(small, small_built):
    moved = RAW.rename(small.parent / "moved")
    put(moved, "sleep.csv", "subject,hours\n1,7\n2,8\n")
    changes = {"root": str(moved), "questionnaires": {"sleep": "sleep.csv"}}
    write_project(small, {"mine": study()}, {"lab": DATASET | changes})
    printed = erpbci(small, "run")
    assert "describe_bids" in printed
    assert not any(job in printed for job in ("convert", "preprocess", "classify", "Warning"))
    assert "match" in erpbci(small, "verify")
    write_recording(small.parent, 1, seed=9, root="moved")
    assert "convert lab 1" in stale()


def test_a_study_that_is_renamed_with_its_folder_keeps_its_files(small, small_built):
    Path("results/mine").rename("results/new")
    erpbci(write_project(small, {"new": study()}), "run")
    assert table_bytes(small, "new")["erp.tsv"] == table_bytes(small_built, "mine")["erp.tsv"]
    assert not Path("before-upgrade").exists()


@pytest.mark.skipif(not Path("/dev/shm").is_dir(), reason="needs a second file system")
def test_a_folder_of_results_may_lie_on_another_disk(small, do_job):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as disk:
        Path("results/mine/derivatives").symlink_to(shutil.move("results/mine/derivatives", disk))
        assert do_job("preprocess", "mine", "1") is None
        assert "preprocess mine 1" not in stale()
        assert Path(disk, "derivatives/sub-1/.checksums").is_file()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_clone_with_windows_line_ends_has_no_edited_outputs(small, monkeypatch):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (
        ["init", "."],
        ["add", "--all"],
        [*identity, "commit", "--message", "Results"],
        ["clone", "-c", "core.autocrlf=true", ".", "../clone"],
    ):
        subprocess.run(["git", *arguments], check=True, capture_output=True)
    monkeypatch.chdir("../clone")
    assert b"\r\n" in Path("config/config.yaml").read_bytes()
    assert check_folders(Plan(Path())) == []


def test_no_raw_path_is_shown_to_snakemake_whose_lock_cannot_hold_every_name(tmp_path):
    printed = erpbci(small_project(tmp_path, root="Łódź"), "run", "--dry-run")
    assert "rule convert" in printed
    assert printed.isascii()


def test_a_table_that_is_open_in_a_spreadsheet_is_named(small, monkeypatch, do_job):
    def unlink(path, missing_ok=False, unlink=Path.unlink):
        if path.name == "erp.tsv":
            raise PermissionError(errno.EACCES, "used by another process", str(path))
        unlink(path, missing_ok)

    monkeypatch.setattr(Path, "unlink", unlink)
    assert "Close the file" in do_job("gather", "mine", "measure")


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
def test_on_windows_an_open_table_stops_the_run(small):
    write_project(small, {"mine": study(lowpass_hz=10)})
    with Path("results/mine/tables/erp.tsv").open():
        assert "Close the file" in erpbci(small, "run", status=1)


@pytest.mark.parametrize(
    ("number", "cause"), [(errno.ENOMEM, "out of memory"), (errno.ENOSPC, "is full")]
)
def test_an_error_of_the_system_gets_its_own_cause(number, cause):
    assert cause in explain_os_error(OSError(number, "the system's words"))
