"""What the top of a report says."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from erpbci.kinds.panels.lines import Lines
from erpbci.report.findings import plain_findings
from erpbci.report.summary import headline_tables
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, Tables, write_table

KEYS = "subject condition session roi component classifier validation repetitions recording time_ms"
STUDY = Study.model_validate({"classifiers": {"lda": {"kind": "shrinkage_lda", "epochs": "e"}}})
ERP = {"condition": "all", "roi": "Pz", "component": "P300", "effect_uv": 99.0, "latency_ms": 300}
HELD = {"condition": "all", "classifier": "lda", "validation": "held_out"}


def stored(folder, **columns):
    for name, each in columns.items():
        frame = pd.DataFrame(each)
        write_table(Table(frame, [k for k in KEYS.split() if k in frame]), folder / f"{name}.tsv")
    return Tables(folder, list(columns), [])


def test_means_are_over_participants_and_of_whole_windows(tmp_path):
    who = {"subject": [*"aaaabcd"], "session": [*"12341", None, "1"]}
    values = np.array([0, 1, 1, 2, 5, 6, np.nan])
    tables = stored(
        tmp_path,
        erp=who | ERP | {"window_effect_uv": values},
        classification=who | HELD | {"auc": values / 10},
    )
    detection, erp = (frame.iloc[0] for frame in headline_tables(STUDY, tables).values())
    assert (detection["n"], detection["auc"], detection["left_out"]) == (3, pytest.approx(0.4), "d")
    interval = stats.ttest_1samp([1, 5, 6], 0).confidence_interval()
    found = erp[["window_effect_uv", "ci_low_uv", "ci_high_uv"]].tolist()
    assert found == pytest.approx([4, *interval])
    assert not {"effect_uv", "latency_ms"} & set(erp.index)


@pytest.mark.parametrize(
    ("values", "detection", "effect"),
    [
        ([3, 3.1, 2.9], "0.80 (95 % CI 0.78 to 0.82), which is above chance", "more positive"),
        ([3, -1, 0], "cannot be told from chance. Taken singly, 1 of 3", "no clear effect"),
    ],
)
def test_without_claims_the_findings_are_put_in_words(tmp_path, values, detection, effect):
    who, auc = {"subject": [*"abc"]}, 0.5 + np.array(values) / 10
    tables = stored(
        tmp_path,
        erp=who | ERP | {"window_effect_uv": values},
        classification=who | HELD | {"auc": auc, "auc_low": auc - 0.1},
    )
    first, second = plain_findings(STUDY, tables, headline_tables(STUDY, tables))
    assert detection in first and effect in second


def test_a_finding_names_who_is_not_in_its_mean(tmp_path):
    who = {"subject": [*"abc"]}
    tables = stored(
        tmp_path,
        erp=who | ERP | {"window_effect_uv": [np.nan, 2, 3]},
        classification=who | HELD | {"auc": [0.8, 0.7, np.nan]},
    )
    first, second = plain_findings(STUDY, tables, headline_tables(STUDY, tables))
    assert first.endswith("Left out: c.") and second.endswith("Left out: a.")


def test_a_single_participant_gets_their_own_interval(tmp_path):
    own = {"window_effect_uv": 1.0, "window_effect_low_uv": -2.0, "window_effect_high_uv": 4.0}
    (erp,) = headline_tables(STUDY, stored(tmp_path, erp={"subject": ["a"]} | ERP | own)).values()
    assert erp[["ci_low_uv", "ci_high_uv", "interval_over"]].values.tolist() == [[-2, 4, "epochs"]]


def test_spelling_stands_beside_its_terms_and_loses_nobody(tmp_path):
    terms = {"chance_accuracy": 0.03, "itr_bits_per_min": 8, "selection_s": 30, "n_symbols": 36}
    rows = {"subject": [*"aaabb"], "repetitions": [1, 2, 3, 1, 2], "accuracy": [0, 1, 1, 0, 0.5]}
    (spelt,) = headline_tables(STUDY, stored(tmp_path, speller=rows | HELD | terms)).values()
    expected = {"repetitions": 2, "n": 2, "accuracy": 0.75, **terms}
    assert spelt.iloc[0][list(expected)].to_dict() == pytest.approx(expected)


def test_a_grand_average_of_two_rates_is_smooth_and_names_who_is_missing(tmp_path):
    times = [0, 10, 20, 30, 0, 7.5, 15, 22.5, 30, 0]
    waves = {"subject": [*"aaaabbbbbc"], "time_ms": times, "x_uv": [1] * 4 + [3] * 5 + [np.nan]}
    asked = Lines(kind="lines", table=["waves"], value=["x_uv"])
    drawing, figure = asked.draw(stored(tmp_path, waves=waves)), Figure()
    drawing.draw(figure.subfigures())
    assert figure.axes[0].lines[-1].get_ydata().tolist() == [2] * 4
    band = figure.axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((1, 3))
    assert drawing.notes[0].startswith("n = 2 participants (without c)")
