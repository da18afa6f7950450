"""The workflow as Snakemake users know it: plain `snakemake`, their own rules, its options."""

import logging
import os
import shutil
import signal
import sys
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from erpbci.cli import main
from erpbci.pipeline import snakemake_internals
from projects import erpbci, snakemake, stale, started, table, table_bytes, write_project
from small_project import DATASET, put, small_project, study

CHECKOUT = Path(__file__).parents[2]
COPY = "copy" if sys.platform == "win32" else "cp"
OWN_RULE = f"""
rule copy_erp:
    input: "results/mine/tables/erp.tsv"
    output: "copy.tsv"
    params: source=lambda _, input: str(Path(input[0]))
    shell: "{COPY} {{params.source}} {{output}}"
"""
OWN_TARGET = """
import erpbci

rule all:
    default_target: True
    input: "results/index.html", "copy.tsv"
"""
INCLUDING = f"{OWN_TARGET}\ninclude: erpbci.SNAKEFILE\n{OWN_RULE}"
AS_MODULE = f"""{OWN_TARGET}
module eeg:
    snakefile: erpbci.SNAKEFILE
    config: config

use rule * from eeg as eeg_*

use rule classify from eeg as eeg_classify with:
    priority: 1
{OWN_RULE}
"""


def copied_table_is_current(folder):
    return (folder / "copy.tsv").read_bytes() == table_bytes(folder, "mine")["erp.tsv"]


def test_plain_snakemake_in_a_clone_without_links_builds_and_exits(small_built, tmp_path):
    folder = small_project(tmp_path)
    shutil.copy(CHECKOUT / "Snakefile", folder)
    for name in ("profiles", "workflow/rules", "workflow/captions"):
        assert not (CHECKOUT / name).is_symlink()
        shutil.copytree(CHECKOUT / name, folder / name)
    assert "Report: " in snakemake(folder)
    assert table_bytes(folder, "mine") == table_bytes(small_built, "mine")
    assert "Nothing to be done" in erpbci(folder, "run")


def test_as_a_module_it_gives_the_same_results_and_checks(small_built, tmp_path):
    folder = small_project(tmp_path)
    put(folder, "Snakefile", AS_MODULE)
    assert "Report: " in snakemake(folder, "--cores", "2", "--config", "own_key=1")
    assert table_bytes(folder, "mine") == table_bytes(small_built, "mine")
    assert copied_table_is_current(folder)
    assert "Nothing to be done" in erpbci(folder, "run")
    write_project(folder, {"mine": study() | {"rois": {"back": ["Oz"]}}})
    assert "needs the channel Oz" in erpbci(folder, "run", "--no-hooks", status=1)


def test_a_users_rule_runs_after_ours_and_again_when_its_table_changes(small):
    put(small, "Snakefile", INCLUDING)
    erpbci(small, "run")
    before = (small / "copy.tsv").read_bytes()
    write_project(small, {"mine": study(lowpass_hz=10)})
    erpbci(small, "run", "--no-hooks")
    assert copied_table_is_current(small)
    assert (small / "copy.tsv").read_bytes() != before


def test_the_failure_of_a_users_rule_in_a_named_snakefile_is_shown(small):
    put(small, "other.smk", INCLUDING.replace(COPY + " {", "no_such_program {"))
    printed = erpbci(small, "run", "-s", "other.smk", status=1)
    assert "Error in rule copy_erp" in printed
    assert "no_such_program" in printed


def test_a_dry_run_says_what_changed_and_touches_nothing(small):
    write_project(small, {"mine": study(lowpass_hz=10)})
    outputs = [*small.glob("results/**/*"), *small.glob("data/**/*")]
    for number, path in enumerate(reversed(outputs)):
        os.utime(path, (1e9 + number, 1e9 + number))
    dates = {path: path.stat().st_mtime_ns for path in outputs}
    printed = erpbci(small, "run", "-n")
    assert "settings_changed_epochs.erp.filter.lowpass_hz_was_20.0_and_is_10.0" in printed
    assert "rule convert" not in printed
    after = [*small.glob("results/**/*"), *small.glob("data/**/*")]
    assert {path: path.stat().st_mtime_ns for path in after} == dates


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tou"], "--touch runs no job"),
        (["--profile", "touching"], "--touch runs no job"),
        (
            ["results/mine/participants/sub-1/classify", "--allowed-rules", "classify"],
            "The rule start_run is not among",
        ),
    ],
)
def test_options_that_would_hide_a_stale_result_are_refused(small, options, message):
    put(small, "profiles/touching/config.yaml", "touch: true\n")
    write_project(small, {"mine": study(bin_ms=50)})
    assert f"erpbci: {message}" in erpbci(small, "run", *options, status=1)
    assert "classify mine 1" in stale()


def test_forcing_a_rule_also_reruns_what_follows_it(small_built):
    printed = erpbci(small_built, "run", "-n", "--forcerun", "classify")
    assert "rule report" in printed
    assert "rule preprocess" not in printed


def test_a_partial_run_says_that_the_report_is_out_of_date(small):
    write_project(small, {"mine": study(lowpass_hz=10)})
    printed = erpbci(small, "run", "--until", "preprocess")
    assert "results/mine/report.html is out of date" in printed
    assert "Report: " not in printed


@pytest.mark.skipif(sys.platform == "win32", reason="a folder with an open file cannot be renamed")
def test_a_second_run_and_a_vanished_raw_folder_each_get_their_cause(tmp_path):
    folder = small_project(tmp_path)
    run = started(folder, "convert", "--cores", "1")
    try:
        run.send_signal(signal.SIGSTOP)  # this holds the run while the second one is tried
        assert "erpbci: Another run is working" in erpbci(folder, "run", status=1)
        (folder / DATASET["root"]).rename(folder / "away")
        run.send_signal(signal.SIGCONT)
        printed = run.communicate(timeout=200)[1]
    finally:
        run.kill()
    assert run.returncode == 1
    assert DATASET["root"] in printed.splitlines()[-1]
    assert printed.splitlines()[-1].startswith("erpbci: ")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep their caches elsewhere")
def test_a_home_folder_that_cannot_be_written_is_not_needed(small):
    write_project(small, {"mine": study() | {"title": "New"}})
    home = put(small, "a file") / "home"
    assert "Report: " in erpbci(small, "run", HOME=str(home), XDG_CACHE_HOME="")


def test_a_full_disk_at_the_start_gets_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(small_project(tmp_path))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
    assert main(["run"]) == 1
    assert capsys.readouterr().err.startswith("erpbci: The disk of the project folder is full.")


@pytest.mark.skipif(bool(find_spec("snakemake_executor_plugin_slurm")), reason="it is installed")
def test_the_slurm_profile_without_its_plugin_gets_one_line(small):
    printed = erpbci(small, "run", "--profile", "slurm", status=1)
    assert printed.count("\n") == 1
    assert "pip install snakemake-executor-plugin-slurm" in printed


def test_a_snakemake_that_lacks_a_setting_stops_the_run():
    workflow = SimpleNamespace(execution_settings=SimpleNamespace(), local_exec=False)
    with pytest.raises(AttributeError, match="use_threads"):
        snakemake_internals.run_jobs_in_threads(workflow)


def test_snakemakes_log_takes_letters_outside_the_code_page(tmp_path, monkeypatch):
    from snakemake.logging import logger

    handler = logging.FileHandler(tmp_path / "log", encoding="cp1252")
    monkeypatch.setattr(logger, "handlers", [handler])
    snakemake_internals.write_log_in_utf8()
    logger.error("Łódź 脳波")
    handler.close()
    assert (tmp_path / "log").read_text("utf-8") == "Łódź 脳波\n"


def test_the_manuals_rule_reads_one_of_our_tables(small):
    page = (CHECKOUT / "docs/snakemake.md").read_text("utf-8")
    put(small, "Snakefile", page.split("```python\n")[1].split("```")[0])
    erpbci(small, "run")
    largest = pd.read_csv("own/largest_effects.tsv", sep="\t")["effect_uv"]
    assert largest.tolist() == sorted(table(small, "mine", "erp")["effect_uv"], reverse=True)
