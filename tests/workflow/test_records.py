"""Nothing is lost and nothing is stale: erpbci's two rules about the files in a project."""

import json
import os
import random
import shutil
import signal
import sys
import time
from contextlib import chdir
from pathlib import Path

import psutil
import pytest

from erpbci import checksums
from erpbci.checksums import Checksums
from erpbci.errors import InputError
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records import code
from erpbci.pipeline.records.publishing import Publication, Superseded
from erpbci.pipeline.records.survey import Survey
from erpbci.pipeline.running import job_function
from erpbci.pipeline.start import check_folders
from projects import erpbci, pending_jobs, stale, started, table, table_bytes, write_project
from small_project import DATASET, put, small_project, study, write_recording

RAW = Path(DATASET["root"])
FOREIGN = [
    "data/bids/lab/sub-07/eeg/sub-07_task-rest_eeg.edf",
    "data/bids/lab/sub-1/anat/sub-1_T1w.nii",
    "data/bids/lab/sub-2/ses-mri/sub-2_ses-mri_scans.tsv",
    "data/bids/lab/sub-2/eeg/notes.txt",
    "data/bids/lab/code/x.py",
    "data/bids/lab/phenotype/iq.tsv",
    "results/mine/manuscript/paper.tex",
    "results/mine/figures/by hand.pdf",
    "results/mine/tables/own.tsv",
    "results/mine/derivatives/sub-2/ica.fif",
    "results/mine/participants/sub-1/classify/.notes",
]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")


def refusal():
    with pytest.raises(InputError) as caught:
        check_folders(Plan(Path()))
    return str(caught.value)


def test_a_copy_with_scrambled_dates_has_nothing_to_do(small):
    rng = random.Random(0)
    for path in sorted(small.rglob("*")):
        os.utime(path, (date := time.time() + rng.uniform(-1e6, 1e6), date))
    assert "every result is up to date" in erpbci(small, "run")
    assert "Nothing to be done" in erpbci(small, "run", "results/index.html")
    write_project(small, {"mine": study(bin_ms=50)})
    assert {"classify", "report"} <= set(jobs := pending_jobs(small))
    assert not {"convert", "preprocess", "measure"} & set(jobs)
    assert "is out of date" in erpbci(small, "run", "--report", "all.html", status=1)


def test_with_nothing_to_do_no_recording_is_read(small_built, monkeypatch):
    monkeypatch.chdir(small_built)
    read, sha256 = [], checksums.sha256
    monkeypatch.setattr(checksums, "sha256", lambda path: read.append(path) or sha256(path))
    survey = Survey(Plan(Path()), Checksums())
    assert (survey.stale, survey.edited()) == ({}, [])
    assert not {path.suffix for path in read} & {".csv", ".eeg", ".fif"}


def test_a_raw_file_with_the_same_size_and_date_is_converted_again(small):
    survey = Survey(Plan(Path()), cached := Checksums(Path("cache.json")))
    assert survey.stale == {}
    cached.save()
    before = (RAW / "s1.csv").stat()
    os.utime(write_recording(small, 1, seed=9), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (RAW / "s1.csv").stat().st_size == before.st_size
    survey = Survey(Plan(Path()), Checksums(Path("cache.json")))
    assert list(survey.stale) == [("convert", "lab", "1")]


def test_a_new_version_of_a_package_reruns_the_jobs_that_import_it(small, monkeypatch):
    def with_new(package):
        versions = code.package_versions() | {package: "99"}
        with monkeypatch.context() as patch:
            patch.setattr(code, "package_versions", lambda: versions)
            return {job.split()[0] for job in stale()}

    assert {"convert", "preprocess", "classify", "statistics"} <= with_new("numpy")
    assert "classify" in (jobs := with_new("scikit-learn"))
    assert "convert" not in jobs
    assert "figures" in (jobs := with_new("matplotlib"))
    assert not {"convert", "preprocess", "classify"} & jobs


def test_verify_follows_the_chain_from_the_raw_file(small):
    """Converted again, and then the old file is put back: each end of the chain is as it was."""
    shutil.copy(RAW / "s1.csv", "kept.csv")
    shutil.copytree("data", "kept")
    write_recording(small, 1, seed=9)
    erpbci(small, "run", "results/mine/derivatives/sub-1")
    assert "input changed" in erpbci(small, "verify", status=1)
    shutil.copy("kept.csv", RAW / "s1.csv")
    shutil.copytree("kept", "data", dirs_exist_ok=True)
    assert "output changed: results/mine/derivatives/sub-1" in erpbci(small, "verify", status=1)
    assert "preprocess mine 1" in stale()


@pytest.mark.parametrize(
    "name",
    [
        "results/mine/figures/auc.pdf",
        "results/mine/tables/erp.tsv",
        "results/mine/manuscript/methods.txt",
        "data/bids/lab/sub-1/eeg/sub-1_task-oddball_channels.tsv",
        "data/bids/lab/participants.tsv",
    ],
)
def test_an_edited_output_stops_the_run_and_is_named(small, name):
    assert (small / name).is_file()
    put(small, name)
    assert name in refusal()
    (small / name).rename(small / "mine")
    assert check_folders(Plan(Path())) == []
    survey = Survey(Plan(Path()), Checksums())
    assert f"{name} is missing" in map(survey.why_stale, survey.stale)


def test_a_file_where_an_output_would_go_stops_the_run(tmp_path):
    path = put(small_project(tmp_path), "results/mine/tables/erp.tsv")
    assert "results/mine/tables/erp.tsv" in erpbci(tmp_path, "run", status=1)
    assert (path.read_text(), (tmp_path / "data").exists()) == ("mine", False)


@pytest.mark.parametrize("linked", [False, True])
def test_no_input_may_lie_under_an_output_folder(tmp_path, monkeypatch, linked):
    monkeypatch.chdir(tmp_path)
    write_recording(tmp_path, 1, 1, "data/bids/lab/sub-1/eeg")
    places = {"root": "data", "files": "bids/lab/sub-1/eeg/s{subject}.csv"}
    if linked:
        Path("elsewhere").symlink_to("data/bids/lab/sub-1/eeg")
        places = {"root": ".", "files": "elsewhere/s{subject}.csv"}
    write_project(tmp_path, {"mine": study()}, {"lab": DATASET | places})
    assert "s1.csv is an input, but lies in data/bids/lab" in refusal()


def test_identical_recordings_are_named(small):
    shutil.copy(RAW / "s1.csv", RAW / "s3.csv")
    (warning,) = check_folders(Plan(Path()))
    assert "s1.csv and raw {v2}/s3.csv are identical" in warning.message
    write_project(small, {"mine": study()}, {"lab": DATASET | {"files": "s{run}.csv"}})
    assert "tested on what it was trained on" in refusal()


def test_credits_reach_bids_and_an_edited_readme_stays(small):
    readme = put(small, "data/bids/lab/README", "What we did.")
    credits = {"authors": ["The lab"], "license": "CC0", "funding": "F1", "ethics_approvals": "E2"}
    write_project(small, {"mine": study()}, {"lab": DATASET | credits})
    assert not {"convert lab 1", "preprocess mine 1"} & set(stale())
    assert "data/bids/lab/README is yours" in erpbci(small, "run", "--until", "describe_bids")
    described = json.loads((small / "data/bids/lab/dataset_description.json").read_bytes())
    keys = ("Authors", "License", "Funding", "EthicsApprovals")
    assert [described[key] for key in keys] == [["The lab"], "CC0", ["F1"], ["E2"]]
    assert readme.read_text() == "What we did."
    assert "describe_bids lab" not in stale()


def test_a_superseded_job_cannot_publish(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record, output = "results/s/.erpbci/job.json", "results/s/tables/t.tsv"

    def write(publication, text):
        put(Path(), publication.staged(output), text)

    slow, later = Publication("results/s", record), Publication("results/s", record)
    with pytest.raises(Superseded), slow.recording([], [output]):
        with later.recording([], [output]):
            write(later, "new")
        write(slow, "old")
    assert Path(output).read_text() == "new"


def test_an_input_that_changes_while_it_is_read_gives_no_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    publication = Publication("results/s", "results/s/.erpbci/job.json")
    put(tmp_path, "in.csv", "1")
    with pytest.raises(InputError, match="changed while"), publication.recording(["in.csv"], []):
        put(Path(), publication.staged("results/s/t.tsv"))
        put(tmp_path, "in.csv", "12")
    assert not Path("results/s/t.tsv").exists()


def have_ended(processes):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        try:
            if all(not p.is_running() or p.status() == psutil.STATUS_ZOMBIE for p in processes):
                return True
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    return False


@posix_only
def test_ctrl_c_ends_every_job_and_says_so(small):
    write_project(small, {"mine": study(bin_ms=50)})
    run = started(small, "classify", ERPBCI_NO_WORKER="1")
    workers = psutil.Process(run.pid).children(recursive=True)
    os.killpg(run.pid, signal.SIGINT)
    said = run.stderr.read()
    assert run.wait() != 0
    assert said.endswith("erpbci: interrupted. Run it again to go on from here.\n")
    assert "Traceback" not in said
    assert workers and have_ended(workers)


def test_a_run_finishes_when_nobody_reads_its_messages_any_more(small, small_built):
    shutil.rmtree(small / "results/mine/participants/sub-1/classify")
    run = started(small, "classify")
    run.stderr.close()
    try:
        assert run.wait(timeout=120) == 0
    finally:
        run.kill()
    assert table_bytes(small, "mine") == table_bytes(small_built, "mine")


@posix_only
def test_when_the_workers_die_the_job_imports_for_itself(small, small_built):
    shutil.rmtree(small / "results/mine/participants/sub-1/classify")
    run = started(small, "classify")
    for worker in psutil.Process(run.pid).children(recursive=True):
        worker.kill()
    assert ("Traceback" in run.stderr.read(), run.wait()) == (False, 0)
    assert table_bytes(small, "mine") == table_bytes(small_built, "mine")


class Edits:
    """What happens to a project between two runs."""

    def __init__(self, folder, rng):
        self.folder, self.rng, self.settings, self.foreign = folder, rng, {}, {}

    def raw(self):
        return sorted((self.folder / RAW).iterdir())

    def replace(self):
        path = self.rng.choice(self.raw())
        before = path.stat()
        write_recording(self.folder, path.stem[1:], self.rng.randrange(10, 10**9))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def backdate(self):
        path = write_recording(self.folder, self.rng.choice([1, 2]), self.rng.randrange(10, 10**9))
        os.utime(path, (1e9, 1e9))

    def postdate(self):
        path = write_recording(self.folder, 3, self.rng.randrange(10, 10**9))
        os.utime(path, (time.time() + 1e6,) * 2)

    def swap(self):
        first, second = self.rng.sample(self.raw(), 2) if self.raw()[1:] else self.raw() * 2
        spare = first.rename(self.folder / "spare")
        if first != second:
            second.rename(first)
        spare.rename(second)

    def remove(self):
        if self.raw()[1:]:
            self.rng.choice(self.raw()).unlink()

    def change_a_setting(self):
        key = self.rng.choice(["lowpass_hz", "bin_ms"])
        values = {"lowpass_hz": [12, 15, 18], "bin_ms": [50, 80, 200]}[key]
        self.settings[key] = self.rng.choice([v for v in values if v != self.settings.get(key)])
        write_project(self.folder, {"mine": study(**self.settings)})

    def add_foreign_files(self):
        for name in FOREIGN:
            self.foreign[name] = put(self.folder, name, f"{self.rng.random()}").read_text()

    def drop_snakemakes_folder(self):
        shutil.rmtree(self.folder / ".snakemake", ignore_errors=True)

    def kill_a_run(self):
        """Only its main process: the jobs must end by themselves."""
        self.backdate()
        run = started(self.folder, self.rng.choice(["convert", "preprocess", "classify"]))
        workers = psutil.Process(run.pid).children(recursive=True)
        run.kill()
        run.wait()
        run.stderr.close()
        assert have_ended(workers)
        self.change_a_setting()


def fresh_build(project, folder):
    """The tables, from the jobs called one after another: no records, workers or Snakemake."""
    for name in ("config", RAW):
        shutil.copytree(project / name, folder / name)
    with chdir(folder):
        plan = Plan(Path())
        for job in plan.jobs_of("mine"):
            step = plan.step(*job)
            outputs = json.loads(json.dumps(step.outputs).replace("/.checksums", ""))
            job_function(job[0])(**step.arguments, **outputs)
    return folder


@posix_only
@pytest.mark.parametrize("seed", range(int(os.environ.get("ERPBCI_EDIT_SEEDS", 1))))
def test_after_any_edits_a_rerun_equals_a_fresh_build_and_keeps_foreign_files(small, seed):
    edits = Edits(small, rng := random.Random(seed))
    kinds = [name for name in vars(Edits) if not name.startswith(("_", "raw"))]
    rng.shuffle(kinds)
    for turn in range(3):
        for kind in kinds[turn::3]:
            getattr(edits, kind)()
        erpbci(small, "run")
        fresh = fresh_build(small, small.with_name(f"fresh{turn}"))
        ours = {n: data for n, data in table_bytes(small, "mine").items() if n != "own.tsv"}
        assert ours == table_bytes(fresh, "mine"), kinds[turn::3]
        assert {name: (small / name).read_text() for name in edits.foreign} == edits.foreign
        subjects = {path.parts[-3] for path in small.glob("data/bids/lab/sub-*/eeg/*.eeg")}
        assert subjects == {f"sub-{each}" for each in table(small, "mine", "erp")["subject"]}
    assert "match" in erpbci(small, "verify")
    assert not [*small.rglob("*@*"), *small.rglob(".partial*")]
