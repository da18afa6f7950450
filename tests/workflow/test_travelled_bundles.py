"""What happens to a bundle on its way to a reviewer, and what must not travel with it."""

import hashlib
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml

from erpbci.cli import main
from erpbci.errors import InputError
from erpbci.sharing.archive import is_bundle_alone, pack, unpack
from erpbci.sharing.differences import changed_cells
from erpbci.sharing.screening import Scrubber
from erpbci.tables.storage import Table, write_table

STUDY = {
    "printed_tables": {"erp": "tables/erp.tsv"},
    "statistics": {"zero": {"kind": "t_test", "table": "erp", "value": "effect_uv"}},
    "claims": {"slip": {"text": "Some µV.", "test": "zero", "expect": "positive"}},
}
STUDY["claims"]["slip"]["where"] = {"condition": "al\x1b"}
SAME = "came out as in the bundle"


def zipped(files, path):
    with zipfile.ZipFile(path, "w") as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return path


def sealed(files):
    outputs = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return files | {"manifest.json": json.dumps({"outputs": outputs}).encode()}


def tables_in(folder):
    return {f"tables/{file.name}": file.read_bytes() for file in folder.glob("tables/*")}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundle")
    frame = pd.DataFrame({"subject": [*"abc"], "condition": "all", "effect_uv": [2.5, 3, 4]})
    write_table(Table(frame, ["subject", "condition"]), folder / "tables/erp.tsv", "printed")
    contents = {"format_version": 1, "name": "mine", "origin": "printed", "is_own": False}
    contents |= {"background": {}, "figures": {}}
    contents |= {key: [] for key in ("dataset_tables", "withheld", "printed", "plugins")}
    own = {"bundle.json": json.dumps(contents).encode(), "study.yaml": yaml.dump(STUDY).encode()}
    first = zipped(sealed(own | tables_in(folder)), folder / "first.zip")
    main(["reproduce", str(first), "-o", str(folder / "built")])
    return sealed(own | tables_in(folder / "built"))


@pytest.fixture
def reproduce(capsys, tmp_path):
    def run(bundle, status):
        bundle = zipped(bundle, tmp_path / "sent.zip") if isinstance(bundle, dict) else bundle
        capsys.readouterr()
        found = main(["reproduce", str(bundle), "-o", str(tmp_path / "review")])
        said = "".join(capsys.readouterr())
        assert found == status, said
        return said

    return run


def test_zipped_anew_on_a_mac(files, reproduce, tmp_path):
    litter = ["mine/", "__MACOSX/mine/._bundle.json", "mine/.DS_Store", "mine/tables/._erp.tsv"]
    sent = {f"mine/{name}": content for name, content in files.items()} | dict.fromkeys(litter, "")
    said = reproduce(sent | {"study.yaml": "a cover letter"}, 0)
    assert SAME in said and said.count("Not unpacked") == 1
    assert "claim slip names a level that the data lack: zero has no condition `al?`" in said
    assert not is_bundle_alone(tmp_path / "sent.zip")
    assert is_bundle_alone(zipped(files, tmp_path / "own.zip"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saved_and_zipped_anew_on_windows(files, reproduce, encoding):
    sent = {
        name.replace("/", "\\"): content.decode().replace("\n", "\r\n").encode(encoding)
        for name, content in files.items()
    }
    assert SAME in reproduce(sent, 0)


def test_unzipped_by_a_browser(files, reproduce, tmp_path):
    folder = tmp_path / "mine"
    zipfile.ZipFile(zipped(files, tmp_path / "mine.zip")).extractall(folder)
    assert SAME in reproduce(folder, 0)
    assert main(["reproduce", str(tmp_path / "review")]) == 0
    assert main(["reproduce", str(folder), "-o", str(folder)]) == 1
    (folder / "tables/link.tsv").symlink_to(tmp_path / "mine.zip")
    assert "is a link" in reproduce(folder, 1)


def test_what_is_refused_says_why(files, reproduce, tmp_path):
    assert "try the mine.zip that it holds" in reproduce({"mine.zip": ""}, 1)
    twice = {f"{top}/{name}": content for top in "ab" for name, content in files.items()}
    assert "several bundles" in reproduce(twice, 1)
    assert "is there twice" in reproduce(files | {"tables\\erp.tsv": ""}, 1)
    as_csv = {"tables/erp.tsv": files["tables/erp.tsv"].replace(b"\t", b";")}
    assert "perhaps by a spreadsheet" in reproduce(files | as_csv, 1)
    assert [each.name for each in tmp_path.iterdir()] == ["sent.zip"]


def test_a_bundle_without_its_first_bytes_is_called_damaged(files, reproduce, tmp_path):
    path = zipped(files, tmp_path / "cut.zip")
    path.write_bytes(path.read_bytes()[300:])
    assert "cut.zip: It is damaged" in reproduce(path, 1)
    assert list(tmp_path.iterdir()) == [path]


def test_lost_or_changed_bytes_give_a_message_and_never_a_changed_file(files, tmp_path):
    unpack(zipped(files, tmp_path / "plain.zip"), tmp_path / "sound")
    pack(tmp_path / "sound", tmp_path / "sound.zip")
    sound, path = (tmp_path / "sound.zip").read_bytes(), tmp_path / "damaged.zip"
    rng, n_refused = np.random.default_rng(0), 0
    for attempt in range(400):
        start = rng.integers(len(sound))
        end, filling = (start + 1, rng.bytes(1)) if attempt % 2 else (start + 200, b"")
        path.write_bytes(sound[:start] + filling + sound[end:])
        folder = tmp_path / str(attempt)
        try:
            unpack(path, folder)
        except InputError as error:
            assert "damaged.zip" in error.problem.message and error.problem.remedy
            n_refused += 1
        else:
            assert tables_in(folder).items() <= files.items()
    assert n_refused > 300


@pytest.mark.parametrize("column", ["warnings", "reason"])
def test_a_reworded_message_is_no_difference_but_a_new_or_lost_one_is(column):
    then = pd.DataFrame({"roi": [*"abcd"], column: ["too few", None, "flat", None]})
    now = then.assign(**{column: ["There are too few values.", None, None, "It is flat."]})
    assert list(changed_cells("zero", Table(then, ["roi"]), Table(now, ["roi"]))) == [
        f"tables/zero.tsv, roi c: {column} is flat in the bundle, and n/a rebuilt",
        f"tables/zero.tsv, roi d: {column} is n/a in the bundle, and It is flat. rebuilt",
    ]


@pytest.mark.parametrize("n_added", [0, 1])
def test_every_changed_verdict_is_listed(n_added):
    then = pd.DataFrame({"claim": [*"abcdef"], "verdict": "supported", "estimate": 1.0})
    now = then.assign(estimate=2.0, verdict=["supported"] * 2 + ["contradicted"] * 4)
    now = pd.concat([now[:n_added].assign(claim="new"), now])
    said = list(changed_cells("claims", Table(then, ["claim"]), Table(now, ["claim"])))[n_added:]
    assert [text.partition(" is ")[0][-10:] for text in said[:4]] == [
        f"{c}: verdict" for c in "cdef"
    ]
    assert said[-1].endswith("3 more of its cells differ")


def test_tables_without_a_row_in_common():
    then, now = (Table(pd.DataFrame({"a": [*rows], "p": 0.5}), ["a"]) for rows in ("x", "yz"))
    assert len(list(changed_cells("zero", then, now))) == 1


@pytest.mark.parametrize(
    ("text", "scrubbed"),
    [
        ("AnnaBerg was retested", "[name 1] was retested"),
        ("Anna Berg's log is p300_anna_berg_2", "[name 1]'s log is p300_[name 2]_2"),
        (r"in C:\Users\Bo van Dijk\Desktop\x.xlsx, we", "in [name 1], we"),
        ("see /home/q/lab book/p3.txt. It has n/a", "see [name 1]. It has n/a"),
        ("pilot", "[name 1]"),
        ("as in our pilot, and Savannah Bergen's", None),
        ("Control > patient", None),
    ],
)
def test_names_leave_any_text(text, scrubbed):
    scrubber = Scrubber([], [], ["AnnaBerg", "pilot", "Control"], set(), ["Control"])
    assert scrubber.text(text) == (scrubbed or text)
