"""Datasets that are downloaded, from a server on loopback that can misbehave."""

import hashlib
import shutil
import threading
import zipfile
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import small_project
from erpbci.errors import InputError
from erpbci.parsing.download_tables import RemoteFile, read_downloads
from erpbci.pipeline.jobs import download
from erpbci.pipeline.jobs.preflight import dataset_files
from erpbci.pipeline.plan import Plan
from erpbci.studies.config_files import SHIPPED
from projects import erpbci, table, write_project

CONTENT = b"a,b\n" * 50_000
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.requests[name] += 1
        is_first = self.server.requests[name] == 1
        if name == "missing" or (name == "busy_once" and is_first):
            self.send_error(404 if name == "missing" else 503)
            return
        content = self.server.files.get(name, CONTENT)
        self.send_response(200)
        if name != "unstated":
            self.send_header("Content-Length", str(10**15 if name == "huge" else len(content)))
        self.end_headers()
        if name == "cut" or (name == "cut_once" and is_first):
            content = content[:1000]
        if name != "huge":
            self.wfile.write(b"other" + content[5:] if name == "changed" else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.files = Counter(), {}
        running.url = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    """Runs the job for files of these names, without the pauses between its tries."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    monkeypatch.setattr(download, "MAX_UNSTATED_BYTES", len(CONTENT) - 1)

    def run(*names):
        shutil.rmtree("out", ignore_errors=True)
        contents = {name: server.files.get(name, CONTENT) for name in names}
        files = [
            RemoteFile(f"a/{name}", f"{server.url}/{name}", hashlib.sha256(content).hexdigest())
            for name, content in contents.items()
        ]
        download.run(files, Path("out"))

    return run


def all_files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("name", ["busy_once", "cut_once"])
def test_a_passing_failure_is_tried_again(server, fetch, name):
    fetch(name)
    assert Path("out/a", name).read_bytes() == CONTENT
    assert server.requests[name] == 2


@pytest.mark.parametrize(
    ("name", "code", "n_tries"),
    [
        ("changed", "wrong_checksum", 3),
        ("cut", "download_cut_off", 3),
        ("missing", "download_failed", 1),
        ("huge", "download_too_large", 1),
        ("unstated", "download_too_large", 1),
    ],
)
def test_a_failure_gets_one_line_and_leaves_no_file(server, fetch, tmp_path, name, code, n_tries):
    with pytest.raises(InputError) as refusal:
        fetch(name)
    assert refusal.value.problem.code == code
    assert f"a/{name}" in str(refusal.value)
    assert "\n" not in str(refusal.value)
    assert server.requests[name] == n_tries
    assert all_files(tmp_path) == []


def test_a_kill_would_leave_nothing_in_the_cache_and_files_get_the_usual_rights(fetch, monkeypatch):
    cached = []
    monkeypatch.setattr(
        download, "_check_size", lambda *_: cached.extend(all_files(download.CACHE))
    )
    fetch("whole")
    assert cached == []
    Path("plain").touch()
    assert Path("out/a/whole").stat().st_mode == Path("plain").stat().st_mode


def test_what_has_arrived_is_kept_and_needs_no_network(server, fetch):
    server.files["first"] = b"first"
    with pytest.raises(InputError):
        fetch("first", "missing")
    server.shutdown()
    server.server_close()
    fetch("first")
    assert Path("out/a/first").read_bytes() == b"first"
    with pytest.raises(InputError) as refusal:
        fetch("first", "second")
    assert refusal.value.problem.code == "no_network"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (f"../up.csv\thttp://127.0.0.1/a\t{SHA256}", "outside"),
        (f"a\\..\\..\\up.csv\thttp://127.0.0.1/a\t{SHA256}", "outside"),
        (f"/up.csv\thttp://127.0.0.1/a\t{SHA256}", "outside"),
        (f"C:up.csv\thttp://127.0.0.1/a\t{SHA256}", "outside"),
        (f".checksums\thttp://127.0.0.1/a\t{SHA256}", "hidden"),
        (f"A/B.csv\thttp://127.0.0.1/a\t{SHA256}", "another file"),
        (f"a\thttp://127.0.0.1/a\t{SHA256}", "another file or folder"),
        (f"c.csv\tfile:///c.csv\t{SHA256}", "https://"),
        ("c.csv\thttp://127.0.0.1/a\t12ab", "64"),
    ],
)
def test_a_row_that_is_wrong_is_refused_by_its_line(tmp_path, row, words):
    text = f"path\turl\tsha256\na/b.csv\thttp://127.0.0.1/b\t{SHA256.upper()}\n{row}\n"
    with pytest.raises(InputError, match=f"line 3: .*{words}"):
        read_downloads(small_project.put(tmp_path, "files.tsv", text))


def serve(server, folder, files):
    """Offers these files, and writes their table into the project."""
    rows = ["path\turl\tsha256"]
    for path, file in files.items():
        server.files[path] = file.read_bytes()
        rows.append(f"{path}\t{server.url}/{path}\t{hashlib.sha256(file.read_bytes()).hexdigest()}")
    small_project.put(folder, "files.tsv", "\n".join(rows))


def test_only_a_run_fetches_and_a_second_run_works_offline(server, tmp_path):
    folder = tmp_path / "project"
    files = {f"s{n}.csv": small_project.write_recording(tmp_path, n, n) for n in (1, 2)}
    serve(server, folder, files)
    dataset = small_project.DATASET | {"root": None, "download": "files.tsv"}
    study = {key: small_project.study()[key] for key in ("dataset", "epochs", "measures")}
    write_project(folder, {"mine": study}, {"lab": dataset})
    assert "yet to be downloaded" in " ".join(erpbci(folder, "check").split())
    assert "download" in erpbci(folder, "run", "--dry-run")
    assert not server.requests

    assert "Downloading 2 of 2" in erpbci(folder, "run")
    assert list(table(folder, "mine", "erp")["subject"]) == ["1", "2"]
    assert "2 files of participants 1" in erpbci(folder, "check")
    erpbci(folder, "share", "mine", "--output", "mine.zip")
    with zipfile.ZipFile(folder / "mine.zip") as bundle:
        assert not any(b"127.0.0.1" in bundle.read(name) for name in bundle.namelist())
    shutil.rmtree(folder / "data/raw")
    erpbci(folder, "run", "--until", "download")
    assert (folder / "data/raw/lab/download/s1.csv").read_bytes() == files["s1.csv"].read_bytes()
    assert server.requests == {"s1.csv": 1, "s2.csv": 1}

    # The files of an earlier table are not checked in place of those of a changed or shorter one.
    other = small_project.write_recording(tmp_path, 3, 3)
    for changed in ({"s1.csv": files["s1.csv"]}, files | {"s2.csv": other}):
        serve(server, folder, changed)
        assert not dataset_files(Plan(folder).cohorts["lab"]).subjects
    server.files["s2.csv"] = b"wrong"
    printed = erpbci(folder, "run", "--until", "download", status=1)
    assert printed.count("could not be downloaded") == 1
    assert "workflow.py" not in printed


def test_no_study_of_the_default_build_downloads():
    assert not [job for job in Plan(SHIPPED).jobs if job[0] == "download"]


def test_the_demo_gives_the_notebooks_numbers(server, shared, tmp_path):
    listed = read_downloads(SHIPPED / "config/downloads/muse_p300.tsv")
    files = {file.path: shared / "recordings/muse-visual" / file.path for file in listed}
    serve(server, tmp_path, files)
    assert [file.sha256 for file in read_downloads(tmp_path / "files.tsv")] == [
        file.sha256 for file in listed
    ]
    dataset = "extends: muse_p300\ndownload: files.tsv\n"
    small_project.put(tmp_path, "config/datasets/muse_p300.yaml", dataset)
    others = "{logistic: null, lda: null, xdawn_lda: null, erp_cov_ts: null}"
    study = f"extends: muse_p300\nclassifiers: {others}\n"
    small_project.put(tmp_path, "config/studies/muse_p300.yaml", study)
    erpbci(tmp_path, "demo", ".")
    published = table(tmp_path, "muse_p300", "published")
    assert set(published["status"]) == {"agrees"}
    assert list(published["recomputed"][:3]) == [1161, 959, 184]
    assert abs(published["recomputed"][3] - 0.77) <= 0.03
    report = (tmp_path / "results/muse_p300/report.html").read_text(encoding="utf-8")
    assert "<details open><summary><b>In agreement, 4 values" in report
    assert "The other values" not in report
