"""What the job of the statistics is given, and what it imports."""

import pandas as pd

from erpbci.pipeline.jobs import statistics
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records import code
from erpbci.report.pages import readable_tables
from erpbci.tables.storage import Table, Tables, write_table
from projects import write_project

LAB = {"extends": "example"}


def test_a_stacked_table_keeps_its_title(tmp_path):
    mine = {"extends": "standard", "datasets": ["one", "two"]}
    plan = Plan(write_project(tmp_path, {"mine": mine}, dict.fromkeys(mine["datasets"], LAB)))
    part, whole = tmp_path / "part.tsv", tmp_path / "erp_tests.tsv"
    write_table(Table(pd.DataFrame({"t": [2.0]}), [], "t tests."), part)
    stored = TableFolder(folder=tmp_path, names=[], conditions=[], origin="simulated")
    titles = plan.step("statistics", "mine").arguments["titles"]
    statistics.run(stored, {}, {}, {"erp_tests": {"one": part}}, titles, None, [whole], [])
    shown = readable_tables(plan.studies["mine"], Tables(tmp_path, ["erp_tests"], []))
    assert shown["erp_tests"][0] == "ERP effects against zero"


def test_only_a_job_with_a_reliability_leads_to_pingouin(tmp_path):
    test = {"kind": "reliability", "table": "erp_trials", "value": "amplitude_uv"}
    studies = {"standard": None, "mine": {"extends": "standard", "statistics": {"f": test}}}
    plan = Plan(write_project(tmp_path, studies))
    leading = [
        job
        for job in plan.jobs
        if job[0] not in ("report", "manifest", "index")
        and "pingouin" in code._modules(job[0], plan.step(*job).uses, ())
    ]
    assert leading == [("statistics", "mine")]
    assert "pingouin" not in code.modules_used(plan.step("statistics", "mine").uses)
