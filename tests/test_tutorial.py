"""Follow the tutorial from its second step on. The first step is tested in tests/install."""

import json
import os
import re
from contextlib import chdir
from unittest.mock import patch

import pytest
from scipy.stats import ttest_rel

from erpbci.cli import main
from followed_pages import DOCS, assert_quoted, follow
from projects import table

PAGE = (DOCS / "tutorial.md").read_text("utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("tutorial")):
        return follow(PAGE[PAGE.index("## 2.") :])


def test_what_the_page_quotes_is_there_in_that_order(followed):
    _, quotations, _ = followed
    assert len(quotations) == len(re.findall(r"```(text|yml)", PAGE)) > 5
    assert_quoted(quotations)


def test_the_exclusion_is_the_one_that_the_flag_gives(followed):
    *_, named = followed
    lines = re.search(r"(?s)```yaml\n(exclude:.*?)\n```", PAGE)[1]
    assert lines in named["results/mine/quality/sub-04.html"]


def test_the_added_t_test_uses_only_the_participants_who_were_not_excluded(followed):
    project, *_ = followed
    erp = table(project, "mine", "erp").query("roi == 'Pz' and component == 'P300'")
    effects = erp.pivot(index="subject", columns="condition", values="window_effect_uv")
    assert list(effects.index) == ["01", "02", "03", "05"]
    [row] = table(project, "mine", "difficulty").itertuples()
    assert (row.t, row.p) == pytest.approx(tuple(ttest_rel(effects["easy"], effects["hard"])))
    assert row.t > 0 and row.p < 0.05
    assert row.data_origin == "simulated"
    captions = (project / "results/mine/figures/figures.json").read_text("utf-8")
    assert (
        "asterisks are from uncorrected paired t tests" in json.loads(captions)["p300"]["caption"]
    )


def test_the_pictures_are_small():
    sizes = [(DOCS / name).stat().st_size for name in re.findall(r"\((\S+\.png)\)", PAGE)]
    assert sizes and max(sizes) < 60_000


def test_practice_refuses_a_folder_that_holds_files(tmp_path, capsys):
    (tmp_path / "own.vhdr").write_text("mine")
    with patch.dict(os.environ):
        assert main(["practice", str(tmp_path)]) == 1
    assert "exists already" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["own.vhdr"]
