"""Groups of participants and named classes, from the dataset to figures and Methods."""

import json
from contextlib import chdir

import pandas as pd
import pytest

from erpbci.errors import InputError, NotComputable
from erpbci.recordings.events.timing import audit_timing
from erpbci.report.figures import draw_figure
from erpbci.settings.overrides import read_overrides
from erpbci.studies.figure import Figure
from erpbci.tables.storage import Table, Tables
from report.methods_text import methods
from report.quality_projects import Lab, run_job


def by_group(**keys):
    panel = {"kind": "bars", "table": "recordings", "value": "n_target", "x": "group"}
    return {"figures": {"groups": {"panels": [panel | keys]}}}


def test_a_figure_draws_groups_of_the_participants_table(tmp_path):
    lab = Lab(tmp_path, study=by_group(join="participants"), dataset={"participants": "people.csv"})
    (tmp_path / "people.csv").write_text("subject,group\n1,young\n2,old\n")
    lab.build()
    (bids := tmp_path / "data/bids/lab").mkdir(parents=True)
    (bids / "participants.tsv").write_text("participant_id\tgroup\nsub-1\tyoung\nsub-2\told\n")
    (bids / "participants.json").write_text('{"group": {}}')
    with chdir(tmp_path):
        run_job("figures", lab.plan.step("figures", "mine"))
    index = json.loads((tmp_path / "results/mine/figures/figures.json").read_bytes())
    assert list(index["groups"]) == ["caption"]


@pytest.mark.parametrize("roles", [{"x": "group"}, {"x": "condition", "colour": "group"}])
def test_a_test_between_groups_marks_their_bars(tmp_path, roles):
    rows = pd.DataFrame({"subject": list("123456"), "auc": [0.6, 0.7, 0.6, 0.9, 0.8, 0.9]})
    test = pd.DataFrame([{"a": "young", "b": "old", "n": 6, "p": 0.02}])
    tables = Tables(None, [], [])
    tables["own"] = Table(
        rows.assign(group=["young"] * 3 + ["old"] * 3, condition="all"), ["subject", "condition"]
    )
    tables["ages"] = Table(test, ["a", "b"], "Welch's t tests")
    panel = {"kind": "bars", "table": "own", "value": "auc", "tests": "ages", **roles}
    figure = Figure.model_validate({"panels": [panel]})
    caption = draw_figure(figure, tables, "recorded", tmp_path / "groups")
    assert "asterisks are from uncorrected Welch's t tests" in caption


def test_a_group_without_its_join_is_told_of_it(tmp_path):
    with pytest.raises(InputError, match="add `join: participants`"):
        Lab(tmp_path, study=by_group()).build()


def test_the_methods_count_named_classes(tmp_path):
    def name_some(recording):
        recording.events["stimulus_class"] = ["novel"] * 7 + ["face (2)"] * 3 + [None] * 50

    Lab(tmp_path, name_some, runs=(2, 1)).build()
    rows = pd.read_csv(tmp_path / "results/mine/tables/recordings.tsv", sep="\t")
    text = methods(rows[["subject", "named_classes"]].to_dict("records"))
    assert "0 to 6 trials of the class “face (2)” and 0 to 14 trials of the class “novel”" in text
    assert "of the class" not in methods()


def test_stimuli_of_a_named_class_leave_no_gap():
    kinds = ["nontarget"] * 6 + ["3"] * 4 + ["target", "nontarget"]
    events = pd.DataFrame({"onset": range(12), "trial_type": kinds})
    assert audit_timing(events).gaps == 1
    audit = audit_timing(events.assign(stimulus_class=[{"3": "novel"}.get(k) for k in kinds]))
    assert (audit.gaps, audit.longest_s) == (0, 1)


def test_overrides_typed_with_spaces_are_told_so(tmp_path):
    (path := tmp_path / "overrides.tsv").write_text(
        "subject  setting  value\n5  bad_channel  AF7\n"
    )
    with pytest.raises(InputError, match=r"spaces.*`subject,setting,value`"):
        read_overrides(path, ["5"])


@pytest.mark.parametrize(("reason", "is_warned"), [(None, True), ("not run: no letters", False)])
def test_an_undrawn_panel_is_warned_of_if_it_had_results(tmp_path, caplog, reason, is_warned):
    rows = pd.DataFrame({"subject": ["1"], "roi": "Pz", "auc": None if reason else 0.7})
    tables = Tables(None, [], [])
    tables["own"] = Table(rows.assign(reason=reason), ["subject", "roi"])
    panel = {"kind": "bars", "table": "own", "value": "auc", "x": "roi", "where": {"roi": "Cz"}}
    with pytest.raises(NotComputable):
        draw_figure(Figure.model_validate({"panels": [panel]}), tables, "recorded", tmp_path / "f")
    assert ("Figure f, panel A is not drawn" in caplog.text) == is_warned
