"""Named selections, and bounds."""

import re
from fractions import Fraction
from operator import ge, gt, le, lt

import pandas as pd
import pytest
import yaml

from erpbci.errors import InputError
from erpbci.settings.rows import Bounds
from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
from erpbci.tables.levels import matches
from projects import write_project

SELECTIONS = {
    "effects": {"table": "erp", "value": "effect_uv", "where": {"roi": "all"}},
    "p300": {"where": {"component": "P300", "roi": "Pz"}},
}


def loaded(folder, extends="standard", **keys):
    write_project(folder, {"mine": {"extends": extends, **keys}})
    return load_project(folder).studies["mine"]


def test_selecting_is_the_same_as_writing_it_out(tmp_path):
    def using(picked):
        sides = {"kind": "spearman", "x": picked, "y": picked}
        statistics = {"a": {"kind": "describe", **picked}, "b": sides}
        figures = {"f": {"panels": [{"kind": "bars", "x": "condition", **picked}]}}
        study = loaded(tmp_path, selections=SELECTIONS, statistics=statistics, figures=figures)
        return study.model_dump()

    where = {"roi": "Pz", "component": "N200"}
    assert using({"select": ["effects", "p300"], "where": {"component": "N200"}}) == using(
        {"table": "erp", "value": "effect_uv", "where": where}
    )


def test_an_overridden_selection_reaches_all_that_select_it(tmp_path):
    two = ["none", "large"]
    study = loaded(tmp_path, "klee2024", selections={"at_5hz": {"where": {"condition": two}}})
    assert study.statistics["alpha_by_jitter"].where == {"roi": ["pooled", "Pz"], "condition": two}
    assert study.statistics["iaf_and_age"].x.where["condition"] == two
    assert study.figures["figure7_responders"].panels[1].where["condition"] == two


def test_a_key_that_comes_from_a_selection_can_be_overridden_in_one_entry(tmp_path):
    changes = {
        "alpha_and_erp": {"x": {"where": {"roi": "P4"}}},
        "heavy_losses": {"having": {"loss": {"min": 0.25}}},
        "erp_by_jitter": {"kind": "describe", "table": "iaf", "value": "iaf_hz"},
    }
    statistics = loaded(tmp_path, "klee2024", statistics=changes).statistics
    side = statistics["alpha_and_erp"].x
    assert (side.table, side.value, side.where) == (["alpha"], ["effect_z"], {"roi": "P4"})
    assert statistics["iaf_and_alpha"].y.where == {"roi": ["pooled", "Pz"]}
    assert statistics["heavy_losses"].having == {"loss": Bounds(min=0.25, max=0.5)}
    assert statistics["erp_by_jitter"].where == {}


def test_anchors_still_work(tmp_path):
    (write_project(tmp_path, {"mine": {"title": ""}}) / "config/studies/mine.yaml").write_text(
        "extends: standard\nstatistics:\n"
        "  a: &a {kind: describe, table: erp, value: effect_uv}\n"
        "  b: {<<: *a, value: latency_ms}\n"
    )
    second = load_project(tmp_path).studies["mine"].statistics["b"]
    assert (second.table, second.value) == (["erp"], ["latency_ms"])


def test_no_shipped_study_needs_an_anchor():
    paths = sorted(SHIPPED.glob("config/studies/*.yaml"))
    assert len(paths) > 5
    for path in paths:
        tokens = yaml.scan(path.read_text("utf-8"))
        assert not any(isinstance(token, yaml.AnchorToken) for token in tokens), path


def statistic(kind="describe", **keys):
    return {"statistics": {"s": {"kind": kind, **keys}}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (statistic(select="epoch_levl"), "`statistics.s.select`: .* Did you mean `epoch_level`"),
        (statistic("spearman", x={"select": "leter_level"}), "s.x.select`: .* `letter_level`"),
        (statistic(selct="epoch_level"), "Did you mean `select`"),
        (statistic("count", select="epoch_level"), "`statistics.s`: .* no `value`"),
        (statistic(select="drops_between_windows", value="auc"), "`statistics.s.table` is missing"),
        (statistic(select="epoch_level", where={"auc": {"above": "1/0"}}), "where.auc.above"),
        (statistic(select="epoch_level", where={"auc": {"above": 0, "min": 0}}), "not both"),
        (statistic(select="epoch_level", where={"auc": {"abov": 0}}), "Did you mean `above`"),
        (statistic("count", table="speller", having={"accuracy": {"min": True}}), "not true"),
        ({"selections": {"epoch_levl": {"value": "auc"}}}, "nothing selects it.* `epoch_level`"),
        ({"selections": {"epoch_level": None}}, "there is no selection `epoch_level`"),
        ({"selections": {"epoch_level": {"tabel": "a"}}}, "epoch_level.tabel` .* `table`"),
        ({"selections": {"epoch_level": {"select": "letter_level"}}}, "cannot select"),
        ({"selections": ["a"]}, "`selections`: expected `key: value`"),
    ],
)
def test_a_mistake_is_named(tmp_path, keys, message):
    with pytest.raises(InputError) as error:
        loaded(tmp_path, "chennu2013", **keys)
    assert re.search(message, str(error.value))
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(("key", "holds"), [("min", ge), ("above", gt), ("max", le), ("below", lt)])
@pytest.mark.parametrize("bound", ["1/3", "2/3", "1/2", "-1/7"])
def test_a_fraction_bounds_exactly_whether_or_not_the_table_was_stored(key, holds, bound):
    exact = [Fraction(k, n) for n in (21, 110, 300) for k in range(-n, n + 1)]
    computed = [(7.8 + float(each)) - 7.8 for each in exact]
    for column in (computed, [f"{each:.9g}" for each in computed]):
        kept = matches(pd.DataFrame({"x": [*column, None]}), {"x": Bounds(**{key: bound})})
        assert list(kept) == [*(holds(each, Fraction(bound)) for each in exact), False]
