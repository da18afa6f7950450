"""A study's labels for the two classes reach legends, colour bars, captions and tables."""

import pandas as pd
import pytest

from erpbci.report.figures import draw_figure
from erpbci.report.formatting import format_table
from erpbci.studies.figure import Figure
from figures.drawn import drawn, legend, tables_of

LABELS = {"target": "mismatch", "nontarget": "match"}
WAVES = pd.DataFrame(
    {"subject": "01", "condition": "all", "channel": channel, "time_ms": time_ms}
    | {"target_uv": 2.0, "nontarget_uv": 1.0, "effect_uv": 1.0}
    for channel in ("Cz", "Pz")
    for time_ms in (0.0, 100.0)
)
LINES = {"kind": "lines", "table": "waves", "value": ["target_uv", "nontarget_uv"]}


def waves(labels):
    return tables_of(labels, waves=(WAVES, "subject condition channel time_ms"))


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (LABELS, ["mismatch", "match"]),
        ({"target": "mismatch"}, ["mismatch", "non-target"]),
        ({"target": "non-target word", "nontarget": "target"}, ["non-target word", "target"]),
        (LABELS | {"target_uv": "rare"}, ["rare", "match"]),
    ],
)
def test_the_legend_names_the_classes(labels, names):
    canvas, _ = drawn(waves(labels), **LINES, colour="measure")
    assert list(legend(canvas)) == names


def test_the_colour_bar_names_the_classes():
    canvas, _ = drawn(waves(LABELS), kind="image", table="waves", value="effect_uv", y="channel")
    assert canvas.axes[-1].get_ylabel() == "Mismatch − match (µV)"


def test_a_caption_keeps_its_words_and_explains_them(tmp_path):
    figure = Figure(caption="The target word.", panels=[LINES | {"colour": "measure"}])
    caption = draw_figure(figure, waves({"target": "mismatch"}), "recorded", tmp_path / "erp")
    assert caption.startswith("The target word.")
    assert caption.endswith("Here, the targets are the “mismatch” stimuli.")


def test_a_tables_headings_and_descriptions_name_the_classes():
    frame = WAVES[["target_uv", "nontarget_uv", "effect_uv"]].assign(
        n_target=3, measure="target_uv"
    )
    table = format_table(frame, labels=LABELS)
    headings = [column.heading for column in table.columns]
    assert headings == ["mismatch (µV)", "match (µV)", "effect (µV)", "n mismatch", "measure"]
    assert table.columns[0].description == "Mean amplitude after mismatch stimuli."
    assert table.columns[2].description == "Mismatch minus match."
    assert table.rows[0][-1] == "mismatch"
