"""Follow the worked example of docs/logs.md, from the recordings to the test and its figure."""

import runpy
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import ttest_ind

from followed_pages import DOCS, assert_quoted, follow
from projects import table

PAGE = (DOCS / "logs.md").read_text("utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("two_groups")):
        runpy.run_path(str(DOCS / "two_groups.py"))["main"](Path("recordings"))
        return follow(PAGE[PAGE.index("### Draft the dataset") : PAGE.index("## Name the logs")])


def test_what_the_page_quotes_is_there(followed):
    _, quotations, named = followed
    assert len(quotations) == 3 and "results/mine/figures/recovery.png" in named
    assert_quoted(quotations)


def test_only_the_hits_are_averaged_and_the_interaction_is_the_planted_one(followed):
    project, *_ = followed
    erp = table(project, "mine", "erp").query("roi == 'Pz' and component == 'P300'")
    assert erp["n_target"].max() == 13  # Three of the 16 targets were missed.
    effects = erp.pivot(index="subject", columns="session", values="window_effect_uv").to_numpy()
    # A Gaussian of 12 µV with an SD of 70 ms has a mean of 5.9 µV from 250 to 600 ms.
    planted = [5.9, 5.9, 2.95, 5.9]
    assert [*effects[:4].mean(0), *effects[4:].mean(0)] == pytest.approx(planted, rel=0.2)
    gains = pd.Series(effects[:, 1] - effects[:, 0])
    expected = ttest_ind(gains[:4], gains[4:])
    interaction = table(project, "mine", "recovery").iloc[-1]
    assert interaction["f"] == pytest.approx(expected.statistic**2) and interaction["p"] < 0.05
